import { BlockSize, Books, Tag } from './layout.js';
import type { Tagged } from './open.js';

const enum Bytes {
  /** Up to here a loop is quicker than the call into `copyWithin`. */
  LoopCopy = 512,
}

/** The steps of realloc. Those that enlarge a block to `size` words return its payload, or 0. */
export interface Resizer {
  /** Copies upward in steps of 8 bytes, for which the target must have room. */
  copy(to: number, from: number, length: number): void;
  isLast(block: number): boolean;
  /** Into the wilderness, if the block is the last. */
  extend(block: number, size: number): number;
  /** Over its free neighbours. */
  stretch(block: number, size: number): number;
  /** As stretch, after growing the heap if the block is the last. */
  growAndStretch(block: number, size: number): number;
  /** As stretch, even where that harms later calls. */
  stretchFully(block: number, size: number): number;
}

export function openResizer({ heap, state, bins, blocks, grow }: Omit<Tagged, 'resizer'>): Resizer {
  const { words, bytes } = heap;
  const { insert, remove } = bins;
  const { topRoom } = blocks;
  const firstWord = heap.lo >> 2;
  const longs = new BigInt64Array(words.buffer, 0, words.length >> 1);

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

  const isLast = (block: number): boolean => block + (words[block] >> 2) === words[state + Books.Top];
  const roomBelow = (block: number): number => (words[block] & Tag.LowerFree ? words[block - 1] : 0);

  /** Grows a block over the free space above it and, if that is short, `below` words under it. */
  const spread = (block: number, size: number, below: number): number => {
    const tag = words[block];
    const end = block + (tag >> 2);
    const atTop = end === words[state + Books.Top];
    const above = atTop ? topRoom() : words[end] & Tag.Used ? 0 : words[end] >> 2;
    const start = end + above - block < size ? block - below : block;
    const rest = end + above - start - size;
    if (rest < 0) return 0;
    if (start !== block) {
      remove(start);
      copy((start + 1) << 2, (block + 1) << 2, (end - block - 1) << 2);
    }
    if (!atTop && above !== 0) remove(end);
    const kept = atTop || rest >= BlockSize.Min ? size : size + rest;
    words[start] = (kept << 2) | (start === block ? tag & Tag.Flags : Tag.Used);
    if (atTop) {
      words[state + Books.Top] = words[state + Books.GrowingEnd] = start + size;
    } else if (rest < BlockSize.Min) {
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

  const stretch = (block: number, size: number): number => spread(block, size, slideRoom(block, size));

  return {
    copy,
    isLast,
    stretch,
    extend(block: number, size: number): number {
      const held = words[block] >> 2;
      const end = block + held;
      if (end !== words[state + Books.Top]) return 0;
      if (words[state + Books.End] - end < size - held) {
        // No hole can take a block that is most of the heap, so there is nothing to look for before growing.
        const hasGrown = held > block - firstWord && slideRoom(block, size) === 0 && grow(size - held);
        if (!hasGrown || !isLast(block)) return 0;
      }
      words[block] += (size - held) << 2;
      words[state + Books.Top] = words[state + Books.GrowingEnd] = block + size;
      return (block + 1) << 2;
    },
    growAndStretch: (block: number, size: number): number =>
      isLast(block) && grow(size - (words[block] >> 2) - slideRoom(block, size)) ? stretch(block, size) : 0,
    stretchFully: (block: number, size: number): number => spread(block, size, roomBelow(block)),
  };
}
