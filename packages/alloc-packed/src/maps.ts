// The bitmap and the hole map are tagged blocks that reach as far as the highest run. This file resizes them.
import { arena, heap } from '@heapsmith/allocator-parts/instance';
import {
  mapSizeFor,
  mapWordsFor,
  moveMap,
  shrinkMap,
  shrinkMapTo,
} from '@heapsmith/allocator-parts/tagged/address-map';
import { takeGoodFit, takeTop } from '@heapsmith/allocator-parts/tagged/blocks';
import { state } from '@heapsmith/allocator-parts/tagged/layout';
import { grow } from '@heapsmith/allocator-parts/tagged/segments';
import { bitmap, firstUnit, isMapped, lastMappedAddress, unitShift } from './bitmap.js';
import { canBeHole, firstRegion, holeMap, regionShift } from './holes.js';
import { small } from './layout.js';

const enum Reach {
  /** Each small request that had to take a tag justifies a bitmap that reaches this many bytes further. */
  BytesPerRequest = 8192,
  /** The bitmap reaches further than is needed by 2 to the minus this, so that it is seldom moved. */
  SpareShift = 3,
}

function resizeMap(map: number, first: number, size: number): boolean {
  const blockWords = mapWordsFor(size);
  const block = takeGoodFit(blockWords) || (grow(blockWords) ? takeTop(blockWords) : 0);
  if (block !== 0) moveMap(map, first, block, size);
  return block !== 0;
}

/** The size of a hole map that reaches `address`. */
function holeMapSizeFor(address: number): number {
  return ((address >> regionShift) - firstRegion + 8) & -8;
}

/** Makes the hole map reach `address`, or returns false. */
export function extendHoleMap(address: number): boolean {
  if (canBeHole(address)) return true;
  return resizeMap(holeMap, firstRegion, mapSizeFor(holeMapSizeFor(address), Reach.SpareShift));
}

/** Makes both maps reach a new run from `start` to `end`, or returns false. In an arena the bitmap always does. */
export function extendMaps(start: number, end: number): boolean {
  if (isMapped(end)) return extendHoleMap(end);
  // A few small blocks above a very large one do not justify a bitmap for all that lies between.
  const unmappedSize = start - Math.max(heap.lo, state.mapEnd << unitShift);
  small.unmappedRequests++;
  if (small.unmappedRequests * Reach.BytesPerRequest < unmappedSize) return false;
  small.unmappedRequests = 0;
  const size = mapSizeFor((end >> unitShift) + 1 - firstUnit, Reach.SpareShift);
  return extendHoleMap(end) && resizeMap(bitmap, firstUnit, size);
}

/** Cuts both maps back to the highest run, and moves them down, so that they do not divide the free memory. */
export function shrinkMaps(): void {
  if (arena !== null) return;
  shrinkMap(bitmap, firstUnit);
  if (small.holeMapEnd === 0) return;
  const size = state.mapEnd === 0 ? 0 : holeMapSizeFor(lastMappedAddress());
  shrinkMapTo(holeMap, firstRegion, Math.min(size, small.holeMapEnd - firstRegion));
}
