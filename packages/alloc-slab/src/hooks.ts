// What arenas need of slab, beside its calls.
import { Step } from '@heapsmith/allocator-parts/arenas/layout';
import { words } from '@heapsmith/allocator-parts/instance';
import { blockOf, usableSizeOf } from '@heapsmith/allocator-parts/tagged/layout';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import { flushAll } from './blocks.js';
import { MapEntry, SlabField, unitShift } from './layout.js';
import { Count } from './params.js';
import { linkRun, unlinkRun } from './runs.js';
import { entryAt, isSplit, splitSlotSize } from './split-runs.js';

function usableSizeIn(mapBase: number, payload: number): number {
  const entry = entryAt(mapBase + (payload >> unitShift));
  const slotSize = isSplit(entry) ? splitSlotSize(mapBase, payload) : entry & MapEntry.SlotSize;
  return slotSize !== 0 ? slotSize : usableSizeOf(blockOf(payload));
}

/** The other arena's caches were flushed as it was abandoned, so only its lists of runs are left. */
function reclaim(other: number): boolean {
  let left: number = Step.Blocks;
  for (let sizeClass = 1; sizeClass <= Count.RunClasses; sizeClass++) {
    const head = other + SlabField.RunLists + sizeClass;
    for (let run = words[head]; run !== 0; run = words[head]) {
      if (left-- === 0) return false;
      unlinkRun(run);
      linkRun(run, sizeClass);
    }
  }
  return true;
}

export const openHooks = specialized(factoryOf({ usableSizeIn, abandon: flushAll, reclaim }));
