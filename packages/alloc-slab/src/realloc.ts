import type { BasicCalls } from './core.js';
import { Bytes, Chain, Count, MapEntry, State, Tag, Words } from './layout.js';
import type { Parts } from './parts.js';

export function openRealloc(
  parts: Parts,
  { malloc, freeChecked, sizeFor }: BasicCalls,
): (payload: number, request: number) => number {
  const { heap, state, grow } = parts;
  const { words, bytes } = heap;
  const firstWord = heap.lo >> 2;
  const longs = new BigInt64Array(words.buffer, 0, words.length >> 1);
  const { insert, remove, locate } = parts.bins;
  const { topRoom, trim } = parts.blocks;
  const { isAddress, isValidSize } = parts.checks;
  const { entryOf } = parts.map;
  const { isHolding, flush } = parts.reclaimer;

  /** Copies upward in steps of 8 bytes, for which the larger of two blocks, and any slot, has room. */
  const copy = (to: number, from: number, length: number): void => {
    if (length > Bytes.LoopCopy) {
      bytes.copyWithin(to, from, from + length);
      return;
    }
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = longs;
    const end = (from + length + 7) >> 3;
    for (
      let source = from >> 3, target = to >> 3;
      source < end;
      source = (source + 1) | 0, target = (target + 1) | 0
    ) {
      memory[target] = memory[source];
    }
  };

  const move = (payload: number, length: number, request: number): number => {
    const moved = malloc(request);
    if (moved === 0) return 0;
    copy(moved, payload, length);
    freeChecked(payload);
    return moved;
  };

  const isLast = (block: number): boolean => block + (words[block] >> 2) === words[state + State.Top];
  const roomBelow = (block: number): number => (words[block] & Tag.LowerFree ? words[block - 1] : 0);

  /** Grows a block over the free space above it and, if that is short, `below` words under it. 0 if both are. */
  const stretch = (block: number, size: number, below: number): number => {
    const tag = words[block];
    const end = block + (tag >> 2);
    const atTop = end === words[state + State.Top];
    const above = atTop ? topRoom() : words[end] & Tag.Used ? 0 : words[end] >> 2;
    const start = end + above - block < size ? block - below : block;
    const rest = end + above - start - size;
    if (rest < 0) return 0;
    if (start !== block) {
      remove(start);
      copy((start + 1) << 2, (block + 1) << 2, (end - block - 1) << 2);
    }
    if (!atTop && above !== 0) remove(end);
    const kept = atTop || rest >= Words.MinBlock ? size : size + rest;
    words[start] = (kept << 2) | (start === block ? tag & Tag.Flags : Tag.Used);
    if (atTop) {
      words[state + State.Top] = words[state + State.GrowingEnd] = start + size;
    } else if (rest < Words.MinBlock) {
      words[end + above] &= ~Tag.LowerFree;
    } else {
      words[end + above] |= Tag.LowerFree;
      insert(start + size, rest);
    }
    return (start + 1) << 2;
  };

  /**
   * The last block slides down only for a large step. Otherwise it would swallow the hole that keeps other
   * requests from landing above it, and the next step would need a second copy of it.
   */
  const slideRoom = (block: number, size: number): number =>
    isLast(block) && size * 4 < (words[block] >> 2) * 5 ? 0 : roomBelow(block);

  // One function, and long: see the note on inlining in core.ts.
  const realloc = (payload: number, request: number): number => {
    if (!isAddress(payload)) return malloc(request);
    if (!isValidSize(request)) {
      if (request === 0) freeChecked(payload);
      return 0;
    }
    const slot = entryOf(payload) & MapEntry.SlotBytes;
    if (slot !== 0) {
      if (request > slot) return move(payload, slot, request);
      if (request + Bytes.SpareSlot > slot) return payload;
      // A block without padding might lack room for the copy's last step.
      return move(payload, request, (request + 7) & -8) || payload;
    }

    const block = (payload >> 2) - 1;
    const held = words[block] >> 2;
    const size = sizeFor(request);
    const length = (held - 1) << 2;
    if (size <= held) {
      trim(block, size);
      return payload;
    }
    if (request <= length) return payload;
    if (isLast(block)) {
      // No hole can take a block that is most of the heap, so there is nothing to look for before growing.
      if (topRoom() < size - held && held > block - firstWord && slideRoom(block, size) === 0)
        grow(size - held);
      if (isLast(block) && topRoom() >= size - held) {
        words[block] += (size - held) << 2;
        words[state + State.Top] = words[state + State.GrowingEnd] = block + size;
        return payload;
      }
    }
    const isSmall = request <= Count.CachedBytes;
    if (isSmall && (words[state + State.Cache + ((request + 7) >> 3)] & Chain.Payload) !== 0) {
      return move(payload, length, request);
    }
    let stretched = stretch(block, size, slideRoom(block, size));
    if (stretched !== 0) return stretched;
    const needsGrowth = (isLast(block) || (!isSmall && topRoom() < size)) && locate(size) === 0;
    if (needsGrowth && isHolding()) {
      flush();
      return realloc(payload, request);
    }
    if (needsGrowth && isLast(block) && grow(size - held - slideRoom(block, size))) {
      stretched = stretch(block, size, slideRoom(block, size));
    }
    return stretched || move(payload, length, request) || stretch(block, size, roomBelow(block));
  };

  return realloc;
}
