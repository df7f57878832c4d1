import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import { commonCode, defineArenas } from '@heapsmith/heap-core/internal';
import { inspect } from './inspect.js';
import { Count, MapEntry, Run, State } from './layout.js';
import { type SlabParams, space } from './params.js';
import { callsOf, gridOf, openParts, type Parts } from './parts.js';
import { openRunMap } from './run-map.js';
import { walk } from './walk.js';

function openSizeByMap(heap: Heap, { runUnit }: SlabParams): (map: number, payload: number) => number {
  const { words, bytes } = heap;
  const unitShift = 31 - Math.clz32(runUnit);
  return (map: number, payload: number): number => {
    const address = (map + (payload >> unitShift)) | 0;
    return (
      (bytes[address] ?? heap.bytes[address]) & MapEntry.SlotBytes || (words[(payload >> 2) - 1] & -8) - 4
    );
  };
}

/** Puts the other arena's runs behind this one's, so that a class's list stays one list. */
function inheritRuns({ heap: { words }, state }: Parts, other: number): void {
  for (let sizeClass = 1; sizeClass <= Count.RunClasses; sizeClass++) {
    const first = words[other + State.Runs + sizeClass];
    if (first === 0) continue;
    let link = state + State.Runs + sizeClass;
    while (words[link] !== 0) link = words[link] + Run.Next;
    words[link] = first;
    words[first + Run.Back] = link;
  }
}

/** slab with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const slabArenas: SharedStrategy<SlabParams> = /* @__PURE__ */ defineArenas({
  name: 'slab-arenas',
  layoutVersion: 2,
  hadFixedTable: true,
  space,
  gridOf,
  open: openParts,
  callsOf,
  openSizeByMap,
  windUp: ({ reclaimer }: Parts): void => reclaimer.flushAll(),
  inheritRuns,
  partsAt: (own: Parts, state: number): Parts => ({
    ...own,
    state,
    map: commonCode(openRunMap, { ...own, state }, own.params.runUnit),
  }),
  inspect,
  walk,
});
