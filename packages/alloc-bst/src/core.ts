import { type Heap, isValidSize, type StrategyCore } from '@heapsmith/heap-core';
import { checker, roundUp } from '@heapsmith/heap-core/internal';
import { inspect, walk } from './inspect.js';
import { Bytes, State, Tag } from './layout.js';
import { openListIndex } from './list-index.js';
import type { BstParams } from './params.js';
import { openTreeIndex } from './tree-index.js';

export function openBst(heap: Heap, params: BstParams): StrategyCore {
  const { splitThreshold, coalesce, wilderness, reallocInPlace } = params;
  const { words, bytes } = heap;
  const state = heap.staticAddress >> 2;
  const sbrkChunk = roundUp(params.sbrkChunk, Bytes.Unit) | 0;
  const index = (params.index === 'tree' ? openTreeIndex : openListIndex)(
    words,
    state,
    params.fit === 'best',
  );

  const blockSizeFor = (request: number): number => (request + Bytes.Header + Bytes.Unit - 1) & -Bytes.Unit;
  const sizeOf = (block: number): number => words[block >> 2] & Tag.SizeMask;
  const markUsed = (block: number, size: number): void => {
    words[block >> 2] = size | Tag.Used;
  };

  /** The free block that ends at `address`, or 0. */
  const freeEndingAt = (address: number): number => {
    const lower = index.floor(address - 1);
    return lower !== 0 && lower + sizeOf(lower) === address ? lower : 0;
  };

  const release = (block: number, size: number): void => {
    const end = block + size;
    const nearest = coalesce ? index.floor(end) : 0;
    const higherSize = nearest === end ? sizeOf(end) : 0;
    const lower = nearest === end ? index.floor(block) : nearest;
    if (lower !== 0 && lower + sizeOf(lower) === block) {
      if (higherSize !== 0) index.remove(end);
      index.replace(lower, lower, end + higherSize - lower);
    } else if (higherSize !== 0) {
      index.replace(end, block, size + higherSize);
    } else {
      index.insert(block, size);
    }
  };

  /** Takes at least `size` bytes off the front of a free block, and returns how many. */
  const takeFront = (block: number, size: number): number => {
    const room = sizeOf(block);
    if (room - size < splitThreshold) {
      index.remove(block);
      return room;
    }
    index.replace(block, block + size, room - size);
    return size;
  };

  /** Uses `size` of the `room` bytes at `block`, and frees the rest if that is worth a block. */
  const trim = (block: number, room: number, size: number): void => {
    const kept = room - size < splitThreshold ? room : size;
    markUsed(block, kept);
    if (kept < room) release(block + kept, room - kept);
  };

  const endsAtBreak = (): boolean => heap.sbrk(0) === words[state + State.SegmentEnd];

  /** Obtains `size` bytes that are in no block yet, and returns their address, or 0. */
  const acquire = (size: number): number => {
    const start = heap.sbrk(0);
    const continues = endsAtBreak();
    const isFirst = words[state + State.FirstSegment] === 0;
    const chunk = continues ? start : (roundUp(start, Bytes.Unit) | 0) + (isFirst ? 0 : Bytes.SegmentRecord);
    if (heap.sbrk(chunk - start + size) === 0) return 0;
    if (isFirst) words[state + State.FirstSegment] = chunk;
    else if (!continues)
      words.copyWithin((chunk - Bytes.SegmentRecord) >> 2, state, state + State.FirstSegment);
    if (!continues) words[state + State.SegmentStart] = chunk;
    words[state + State.SegmentEnd] = chunk + size;
    return chunk;
  };

  /** Obtains a whole chunk, or near the limit just what is `missing` from `size`. False when neither fits. */
  const grow = (size: number, missing: number): boolean =>
    acquire(Math.max(wilderness ? missing : size, sbrkChunk)) !== 0 || acquire(missing) !== 0;

  const allocateByGrowing = (size: number): number => {
    const end = words[state + State.SegmentEnd];
    const continues = endsAtBreak();
    const last = continues ? freeEndingAt(end) : 0;
    if (!grow(size, last === 0 ? size : size - sizeOf(last))) return 0;
    if (last !== 0) index.remove(last);
    const block = last || (continues ? end : words[state + State.SegmentStart]);
    trim(block, words[state + State.SegmentEnd] - block, size);
    return block + Bytes.Header;
  };

  const malloc = (request: number): number => {
    if (!isValidSize(request)) return 0;
    const size = blockSizeFor(request);
    const block = index.locate(size);
    if (block === 0) return allocateByGrowing(size);
    markUsed(block, takeFront(block, size));
    return block + Bytes.Header;
  };

  const free = (payload: number): void => {
    if (payload !== 0) release(payload - Bytes.Header, sizeOf(payload - Bytes.Header));
  };

  const growInPlace = (block: number, size: number): boolean => {
    const higher = block + sizeOf(block);
    const higherSize = index.floor(higher) === higher ? sizeOf(higher) : 0;
    let end = higher + higherSize;
    if (end - block < size) {
      const isLast = end === words[state + State.SegmentEnd] && endsAtBreak();
      if (!isLast || !grow(size - sizeOf(block), size - (end - block))) return false;
      end = words[state + State.SegmentEnd];
    }
    if (higherSize !== 0) index.remove(higher);
    trim(block, end - block, size);
    return true;
  };

  const realloc = (payload: number, request: number): number => {
    if (payload === 0) return malloc(request);
    if (request === 0) free(payload);
    if (!isValidSize(request)) return 0;
    const block = payload - Bytes.Header;
    const held = sizeOf(block);
    const size = blockSizeFor(request);
    if (size <= held) {
      trim(block, held, size);
      return payload;
    }
    if (reallocInPlace && growInPlace(block, size)) return payload;
    const moved = malloc(request);
    if (moved === 0) return 0;
    bytes.copyWithin(moved, payload, block + held);
    release(block, held);
    return moved;
  };

  const keep = (reserved: number, aligned: number, request: number): void => {
    const lead = reserved - Bytes.Header;
    const block = aligned - Bytes.Header;
    trim(block, sizeOf(lead) - (block - lead), blockSizeFor(request));
    release(lead, block - lead);
  };

  return {
    alignment: Bytes.Unit,
    malloc,
    free,
    realloc,
    usableSize: (payload: number): number => sizeOf(payload - Bytes.Header) - Bytes.Header,
    check: checker(heap, (audit) => inspect(audit, heap, index, coalesce)),
    blocks: () => walk(heap),
    carver: { minLead: Bytes.MinBlock, reserve: malloc, keep },
  };
}
