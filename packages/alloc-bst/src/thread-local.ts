import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import {
  type Audit,
  checker,
  checksFor,
  defineSharedStrategy,
  holding,
  type Instantiate,
  type Member,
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

function openThreadLocal(heap: Heap, { lock, seat }: Member<object>, instantiate: Instantiate): ThreadCore {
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
    ...openCalls(
      heap,
      policy,
      openListIndex(heap.words, heads[seat], true),
      lockedChunks,
      checksFor(heap, Bytes.Unit, instantiate),
    ),
    // Free blocks on different threads' lists may touch.
    check: checker(heap, (audit) => inspect(audit, heap, allLists, false)),
    blocks: () => walk(heap),
    extras: { leave: (): void => new Seats(heap).leave(seat) },
  };
}

/** A best-fit, address-sorted free list for each thread. Only sbrk is locked, and a block joins its freer's list. */
export const threadLocal: SharedStrategy<Record<never, never>> = /* @__PURE__ */ defineSharedStrategy({
  name: 'thread-local',
  layoutVersion: 1,
  space: {},
  seat: (heap: Heap): number => new Seats(heap).take(),
  open: openThreadLocal,
});
