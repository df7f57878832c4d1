// When to sweep. Sweeping keeps the heap small, but it takes time, and a merged block is slower to use again.
import { arena, heap } from '@heapsmith/allocator-parts/instance';
import { log2 } from '@heapsmith/allocator-parts/tagged/layout';
import { growHeap } from '@heapsmith/allocator-parts/tagged/segments';
import { emptyCursors } from './cursors.js';
import { heapSize, maxSmallSize, params, small } from './layout.js';
import { shrinkMaps } from './maps.js';
import { blocksPerSweep, sweep } from './sweep.js';

const enum Waiting {
  /** While the heap has room to grow, the fast bins may hold the blocks of this many sweeps. */
  MostSweeps = 64,
}

/** Parts of the heap's size, each as the shift that gives it. */
const enum Share {
  Major = 3,
  NegligibleRequest = 12,
  /** This one is a number of blocks. */
  NegligibleBlocks = 20,
}

const sweepShift: number = log2(params.sweepDivisor);

/**
 * Lets blocks wait in the fast bins, since most are soon used again. Near the heap's limit a request may need all of
 * them merged at once, so no more may wait there than one sweep takes.
 */
export function resetFastLimit(): void {
  const isNearLimit = heap.maxBytes - heap.size < heap.size >> Share.Major;
  small.fastLimit = blocksPerSweep() * (isNearLimit ? 1 : Waiting.MostSweeps);
}

/**
 * Sweeps when free has passed the limit. While the program goes on freeing, the limit falls to one sweep's blocks.
 * @cold
 */
export function sweepAfterFree(): void {
  sweep();
  small.fastLimit = Math.max(blocksPerSweep(), small.fastBlocks + (blocksPerSweep() >> 1));
}

function sweepEverything(): void {
  emptyCursors();
  while (small.fastBlocks !== 0) sweep();
}

/** True near the heap's limit, and after a long series of frees. */
function isSweepingEagerly(): boolean {
  return small.fastLimit <= blocksPerSweep();
}

function areFastBlocksNegligible(): boolean {
  return small.fastBlocks <= heapSize() >> Share.NegligibleBlocks;
}

function isSweepDue(): boolean {
  if (isSweepingEagerly()) return !areFastBlocksNegligible();
  // The fast bins count only their blocks. The size of one is estimated from the last sweep, and rounded up.
  const sizeShift = log2(small.meanSweptSize > 0 ? small.meanSweptSize : maxSmallSize) + 1;
  const dueBlocks = Math.max(params.sweepPatience, heapSize() >> (sweepShift + sizeShift));
  return small.fastBlocks >= Math.min(dueBlocks, blocksPerSweep());
}

/** Sweeps, if that is worthwhile before the heap grows by `size` bytes. True if there may be room now. */
export function sweepBeforeGrowing(size: number): boolean {
  if (size > heapSize() >> Share.Major) {
    sweepEverything();
    shrinkMaps();
    return true;
  }
  const isDue = isSweepDue();
  if (isDue) sweep();
  return isDue;
}

/** While another sweep is due, the heap grows by no more than is needed, so that the sweep comes soon. */
export function growAfterSweeping(blockWords: number): boolean {
  return growHeap(blockWords, !isSweepingEagerly() && !isSweepDue());
}

/**
 * Merges all that is free, and tells whether it has. It does not if the request will be tried again with other memory,
 * or if both it and the waiting blocks are a negligible part of the heap. A full heap that serves as a cache would
 * otherwise sweep once for each block that is evicted.
 */
export function sweepBeforeRefusing(size: number): boolean {
  const isLastTry = arena === null || !arena.willRetry();
  if (!isLastTry) return false;
  emptyCursors();
  const isWorthwhile = size > heapSize() >> Share.NegligibleRequest || !areFastBlocksNegligible();
  if (isWorthwhile) sweepEverything();
  return isWorthwhile;
}
