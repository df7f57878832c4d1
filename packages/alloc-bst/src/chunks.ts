import type { Heap } from '@heapsmith/heap-core';
import { roundUp } from '@heapsmith/heap-core/internal';
import { Bytes, State } from './layout.js';

/** Memory from sbrk that is in no block yet. */
export interface Chunks {
  /** Where the newest chunk ends. */
  end(): number;
  /** The address of `size` new bytes, or 0. */
  acquire(size: number): number;
  /** Obtains the `size` bytes at `end`, if that is where the break is. */
  extend(end: number, size: number): boolean;
}

export function openChunks(heap: Heap): Chunks {
  const { words } = heap;
  const state = heap.staticAddress >> 2;
  const end = (): number => words[state + State.SegmentEnd];

  const acquire = (size: number): number => {
    const start = heap.sbrk(0);
    const continues = start === end();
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

  return {
    end,
    acquire,
    extend: (at: number, size: number): boolean => at === heap.sbrk(0) && acquire(size) !== 0,
  };
}
