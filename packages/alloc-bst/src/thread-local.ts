import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import {
  type Audit,
  checker,
  defineSharedStrategy,
  type HeapLock,
  holding,
  Seat,
  Seats,
  type ThreadCore,
} from '@heapsmith/heap-core/internal';
import { openChunks } from './chunks.js';
import { openCalls } from './core.js';
import { inspect, walk } from './inspect.js';
import { Bytes } from './layout.js';
import { inspectLists, openListIndex } from './list-index.js';

/** The lists' heads are dealt out over the static space's middle cache lines, so that neighbours share none. */
const enum Heads {
  LineWords = 16,
  Lines = 6,
}

function headOf(heap: Heap, seat: number): number {
  return (
    (heap.staticAddress >> 2) + (1 + (seat % Heads.Lines)) * Heads.LineWords + Math.floor(seat / Heads.Lines)
  );
}

function openThreadLocal(heap: Heap, _: object, lock: HeapLock): ThreadCore {
  const seats = new Seats(heap);
  const seat = seats.take();
  const chunks = openChunks(heap);
  // `end` is read without the lock. A stale value is harmless, as `extend` checks it again while locked.
  const lockedChunks = {
    end: chunks.end,
    acquire: holding(lock, chunks.acquire),
    extend: holding(lock, chunks.extend),
  };
  const policy = {
    splitThreshold: Bytes.MinBlock,
    sbrkChunk: Bytes.MinBlock,
    coalesce: true,
    wilderness: true,
    reallocInPlace: true,
  };
  const heads = Array.from({ length: Seat.Count }, (_, other) => headOf(heap, other));
  const allLists = {
    inspect: (audit: Audit, freeBlocks: readonly number[]): void =>
      inspectLists(audit, heap.words, heads, freeBlocks),
  };
  return {
    ...openCalls(heap, policy, openListIndex(heap.words, heads[seat], true), lockedChunks),
    // Free blocks on different threads' lists may touch.
    check: checker(heap, (audit) => inspect(audit, heap, allLists, false)),
    blocks: () => walk(heap),
    leave: (): void => seats.leave(seat),
  };
}

/** A best-fit, address-sorted free list for each thread. Only sbrk is locked, and a block joins its freer's list. */
export const threadLocal: SharedStrategy<Record<never, never>> = /* @__PURE__ */ defineSharedStrategy({
  name: 'thread-local',
  layoutVersion: 1,
  space: {},
  open: openThreadLocal,
});
