// What arenas need of packed, beside its calls. All arenas share one bitmap, but each has its own hole map.
import { Step } from '@heapsmith/allocator-parts/arenas/layout';
import type { ArenaHooks } from '@heapsmith/allocator-parts/arenas/thread';
import { heap, type Instance, words } from '@heapsmith/allocator-parts/instance';
import { mapBlockOf, moveMap } from '@heapsmith/allocator-parts/tagged/address-map';
import { release } from '@heapsmith/allocator-parts/tagged/blocks';
import { blockOf, toWords, usableSizeOf } from '@heapsmith/allocator-parts/tagged/layout';
import { factoryOf, type Specialized, specialized } from '@heapsmith/heap-core/internal';
import { emptyCursors } from './cursors.js';
import { firstRegion, HoleLink, holeMap, linkOf } from './holes.js';
import { Grains, grainShift, PackedField, pushFast, sizeOfIndex, small } from './layout.js';

/** The bitmap may lie in memory that was added after this thread's views were made. */
function newestWordAt(index: number): number {
  return words[index] ?? heap.words[index];
}

function usableSizeIn(mapBase: number, payload: number): number {
  const word = toWords(mapBase) + (payload >> (grainShift + 5));
  const place = payload >> grainShift;
  const bits = newestWordAt(word) << place;
  if (bits >= 0) return usableSizeOf(blockOf(payload));
  return sizeOfIndex(Math.clz32((bits << 1) | (newestWordAt(word + 1) >>> ~place)));
}

/** The other's chains of holes are dropped. Its map is reused if it is the longer, so this needs no new memory. */
function reclaimHoleMap(other: number): void {
  const block = mapBlockOf(other + PackedField.HoleMapBase, firstRegion);
  const end = words[other + PackedField.HoleMapEnd];
  if (end > small.holeMapEnd) moveMap(holeMap, firstRegion, block, end - firstRegion);
  else if (block !== 0) release(block);
  words[other + PackedField.HoleMapEnd] = 0;
  small.holeMapGoal = Math.max(small.holeMapGoal, words[other + PackedField.HoleMapGoal]);
}

/** The other's holes and freed blocks all go to this arena's fast bins, from where a sweep merges them. */
function reclaim(other: number): boolean {
  reclaimHoleMap(other);
  let left: number = Step.Blocks;
  for (let index = 0; index < Grains.Small; index++) {
    const fastBin = other + PackedField.FastBins + index;
    const holeBin = other + PackedField.HoleBins + index;
    while ((words[fastBin] | words[holeBin]) !== 0) {
      if (left === 0) return false;
      left--;
      const payload = words[fastBin] || words[holeBin];
      if (words[fastBin] !== 0) words[fastBin] = words[toWords(payload)];
      else words[holeBin] = linkOf(payload, HoleLink.Next);
      pushFast(payload, index);
    }
  }
  return true;
}

export const openHooks: Specialized<[Instance], ArenaHooks> = specialized(
  factoryOf({ usableSizeIn, abandon: emptyCursors, reclaim }),
);
