// thread-local runs bst's code in every thread, on a free list of that thread's own.
import { instanceOn } from '@heapsmith/allocator-parts/define';
import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import {
  checker,
  defineSharedStrategy,
  type Instantiate,
  type Member,
  Seat,
  Seats,
  type ThreadCore,
} from '@heapsmith/heap-core/internal';
import { openCalls } from './allocator.js';
import { openInspection } from './inspect.js';
import { type BstParams, Bytes, Field } from './params.js';

const PARAMS: BstParams = {
  index: 'list',
  fit: 'best',
  splitThreshold: Bytes.MinBlock,
  sbrkChunk: Bytes.MinBlock,
  coalesce: true,
  wilderness: true,
  reallocInPlace: true,
};

/** The lists' heads are spread over the middle cache lines of the static space, so that neighbours share none. */
const enum Heads {
  LineWords = 16,
  Lines = 6,
}

function headOf(heap: Heap, seat: number): number {
  const line = 1 + (seat % Heads.Lines);
  return (heap.staticAddress >> 2) + line * Heads.LineWords + Math.floor(seat / Heads.Lines);
}

function openThreadLocal(heap: Heap, { lock, seat }: Member<object>, instantiate: Instantiate): ThreadCore {
  const instance = {
    ...instanceOn(heap, PARAMS, Bytes.Alignment, instantiate),
    stateWord: headOf(heap, seat) - Field.Root,
    heapLock: lock,
  };
  const { inspectLists, walk } = openInspection(instance);
  const heads = Array.from({ length: Seat.Count }, (_, other) => headOf(heap, other));
  return {
    ...instantiate(openCalls, instance),
    alignment: Bytes.Alignment,
    check: checker(heap, (audit) => inspectLists(audit, heads)),
    blocks: walk,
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
