import { defineArenas } from '@heapsmith/allocator-parts/arenas/define';
import { ArenaField, Chunk, Directory } from '@heapsmith/allocator-parts/arenas/layout';
import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import { firstEndOf, roundUp, Seat } from '@heapsmith/heap-core/internal';
import { openCalls } from './allocator.js';
import { openHooks } from './hooks.js';
import { openInspection } from './inspect.js';
import { type SlabParams, space } from './params.js';

/**
 * Layout 1 had one table for the whole heap and the arenas below it, at addresses that followed from the heap's end.
 * Their pages were mapped as they were reached, and owners were numbered from 0.
 */
function upgradeFixedTable(heap: Heap, { runUnit }: SlabParams): void {
  const { lo, pageSize, words, bytes } = heap;
  const arenaSize = ArenaField.Words * 4;
  const directory = heap.staticAddress >> 2;
  const end = firstEndOf(heap);
  const map = (end & -pageSize) - roundUp(Math.ceil((end - lo) / runUnit) + 1, arenaSize);
  const owners = map - roundUp(((end - lo) >> Chunk.Shift) + 1, arenaSize);
  const chunks = (heap.sbrk(0) - lo) >> Chunk.Shift;
  for (let chunk = 0; chunk < chunks; chunk++) bytes[owners + chunk]++;
  words[directory + Directory.Owners] = owners;
  words[directory + Directory.MapBase] = map - Math.floor(lo / runUnit);
  words[directory + Directory.Chunks] = chunks;
  for (let seat = 0; seat < Seat.Count; seat++) {
    const arena = owners - (seat + 1) * arenaSize;
    const isMapped = arena >= heap.sbrk(0) && heap.contains(arena, arenaSize);
    words[directory + Directory.Arenas + seat] = isMapped ? arena >> 2 : 0;
  }
}

/** slab with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const slabArenas: SharedStrategy<SlabParams> = /* @__PURE__ */ defineArenas({
  name: 'slab-arenas',
  layoutVersion: 3,
  // Layout 3 only gives a meaning to bits that were 0 in layout 2.
  upgrade(heap: Heap, params: SlabParams, layout: number): void {
    if (layout === 1) upgradeFixedTable(heap, params);
  },
  space,
  openCalls,
  openHooks,
  openInspection,
  geometryOf: (heap: Heap, { runUnit }: SlabParams) => ({
    origin: heap.lo,
    unitShift: Math.log2(runUnit),
    guardWords: 0,
  }),
});
