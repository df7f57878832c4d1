// @thi.ng/malloc as a strategy. It is not a dependency: peers.ts loads this module only where it is installed.
import type { Heap } from '@heapsmith/heap-core';
import { MemPool } from '@thi.ng/malloc';
import type { DrivenAllocator } from '../../workloads/calls.js';
import type { LoadedStrategy } from './load.js';

function create(heap: Heap): DrivenAllocator {
  const pool = new MemPool({ buf: heap.buffer, start: heap.lo, end: heap.lo + heap.maxBytes });
  let obtained = heap.lo;

  /** The pool takes its whole range at once, so it is charged for the highest address that it has reached. */
  function charged(payload: number, size: number): number {
    const end = payload + size;
    if (payload !== 0 && end > obtained) {
      heap.sbrk(end - obtained);
      obtained = end;
    }
    return payload;
  }

  return {
    malloc: (size: number): number => charged(pool.malloc(size), size),
    realloc: (payload: number, size: number): number =>
      charged(payload === 0 ? pool.malloc(size) : pool.realloc(payload, size), size),
    free(payload: number): void {
      if (payload !== 0) pool.free(payload);
    },
    reset(): void {
      pool.freeAll();
    },
  };
}

export const thiNg: LoadedStrategy = { create };
