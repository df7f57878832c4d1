// Requests that get a tagged block: a good fit among the free blocks, or else the front of the wilderness.
import { locateLowest, Search } from '@heapsmith/allocator-parts/tagged/bins';
import { takeFree, takeGoodFit, takeTop } from '@heapsmith/allocator-parts/tagged/blocks';
import { payloadOf, toBytes, wordsFor } from '@heapsmith/allocator-parts/tagged/layout';
import { grow } from '@heapsmith/allocator-parts/tagged/segments';
import { params } from './layout.js';
import { shrinkMaps } from './maps.js';
import {
  growAfterSweeping,
  resetFastLimit,
  sweepBeforeGrowing,
  sweepBeforeRefusing,
} from './sweep-policy.js';

function takeLowest(blockWords: number, tries: number): number {
  const free = locateLowest(blockWords, tries);
  return free === 0 ? 0 : takeFree(free, blockWords);
}

/** Takes any block that fits, without sweeping or growing. */
export function takeAnyFit(blockWords: number): number {
  return takeGoodFit(blockWords) || takeLowest(blockWords, Search.LastResort);
}

/** @cold */
function sweepOrGrow(blockWords: number): number {
  resetFastLimit();
  const swept = sweepBeforeGrowing(toBytes(blockWords)) ? takeGoodFit(blockWords) : 0;
  const block = swept || takeLowest(blockWords, params.searchLimit);
  if (block !== 0) return block;
  if (growAfterSweeping(blockWords)) return takeTop(blockWords);
  const hasSwept = sweepBeforeRefusing(toBytes(blockWords));
  const found = takeAnyFit(blockWords);
  if (found !== 0 || !hasSwept) return found;
  shrinkMaps();
  return takeAnyFit(blockWords) || (grow(blockWords) ? takeTop(blockWords) : 0);
}

/** A used block of at least `blockWords`, or 0. */
export function takeBlock(blockWords: number): number {
  return takeGoodFit(blockWords) || sweepOrGrow(blockWords);
}

/** @noinline */
export function mallocLarge(size: number): number {
  const block = takeBlock(wordsFor(size));
  return block === 0 ? 0 : payloadOf(block);
}
