/*
 * A sweep empties the fast bins and the cursors. It first merges their blocks with each other into spans. It then
 * merges each span with the holes beside it, and makes it a hole or frees it as a tagged block.
 *
 * For the first step, the bits at both ends of each span are cleared. A block whose own bit is clear then has a span
 * below it, and a block whose end has a clear bit has a span above it. A span has boundary tags:
 *
 *   | next span | size | … | size |
 *
 * A span that a lower one has absorbed stays on the list, with a size of 0.
 */
import { arena, heap, words } from '@heapsmith/allocator-parts/instance';
import { release } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  BlockWords,
  blockOf,
  freeWordsBelow,
  isUsed,
  log2,
  setWords,
  state,
  tagUsed,
  toWords,
} from '@heapsmith/allocator-parts/tagged/layout';
import { growHeap } from '@heapsmith/allocator-parts/tagged/segments';
import { bitsAfter, bitsBefore, clearBit, firstUnit, flipBit, smallBlockBelow, unitShift } from './bitmap.js';
import { emptyCursors } from './cursors.js';
import { canBeHole, insertHole, removeHole } from './holes.js';
import {
  fastBins,
  Grains,
  grain,
  heapSize,
  indexOfSize,
  maxSmallSize,
  params,
  pushFast,
  sizeOfIndex,
  small,
} from './layout.js';
import { extendHoleMap, shrinkMaps } from './maps.js';

export const enum Sweep {
  /** One sweep takes at most so many blocks. In a large heap each costs cache misses, so it takes fewer there. */
  MostBlocks = 8192,
  MostBlocksInLargeHeap = 512,
  /** The heap size above which that number starts to fall is 2 to the power of this. */
  LargeHeapShift = 22,
  Unlimited = -0x7fff_ffff,
  /** While the heap has room to grow, the blocks of this many sweeps may wait in the fast bins. */
  MostWaiting = 64,
  /** The fast bins count only their blocks. Each is taken to have 2 to the power of this many bytes. */
  BlockShift = 7,
  /** A request, or a number of blocks, is negligible up to the heap's size over 2 to the power of these. */
  NegligibleSizeShift = 12,
  NegligibleCountShift = 20,
  /** The heap's size over 2 to the power of this is a major part of it. */
  MajorShift = 3,
}

const enum Span {
  Next,
  Size,
}

const sweepShift: number = log2(params.sweepDivisor);

function blocksPerSweep(): number {
  const largeness = log2(Math.max(1, (state.mapEnd - firstUnit) >> (Sweep.LargeHeapShift - unitShift)));
  return Math.max(Sweep.MostBlocksInLargeHeap, Sweep.MostBlocks >> largeness);
}

/** Merges blocks from a fast bin into the list of `spans` until only `keptBlocks` are left in all bins. */
function gather(index: number, keptBlocks: number, spans: number): number {
  const size = sizeOfIndex(index);
  let newest = spans;
  let next = words[fastBins + index];
  let count = small.fastBlocks;
  for (; next !== 0 && count > keptBlocks; count--) {
    const payload = next;
    next = words[toWords(payload)];
    const start = clearBit(payload) ? payload : payload - Math.abs(words[toWords(payload) - 1]);
    let end = payload + size;
    if (!clearBit(end)) {
      const above = toWords(end);
      if (end === newest) newest = words[above + Span.Next];
      end += words[above + Span.Size];
      words[above + Span.Size] = 0;
    }
    // The footer is negative, because it may lie over the size of an absorbed span.
    words[toWords(end) - 1] = start - end;
    words[toWords(start) + Span.Size] = end - start;
    if (start === payload) {
      words[toWords(start) + Span.Next] = newest;
      newest = start;
    }
  }
  words[fastBins + index] = next;
  small.fastBlocks = count;
  return newest;
}

/** While a long span waits for its turn, a bit inside each end keeps it from looking like the gap between two runs. */
function flipInnerBits(start: number, size: number): void {
  if (size <= maxSmallSize) return;
  flipBit(start + grain);
  flipBit(start + size - grain);
}

/** Sets the bits at the ends of the spans again, and returns a list without the absorbed ones. */
function restoreBits(spans: number): number {
  let whole = 0;
  let next = spans;
  while (next !== 0) {
    const start = next;
    const size = words[toWords(start) + Span.Size];
    next = words[toWords(start) + Span.Next];
    if (size <= 0) continue;
    flipBit(start);
    flipBit(start + size);
    flipInnerBits(start, size);
    words[toWords(start) + Span.Next] = whole;
    whole = start;
  }
  return whole;
}

/** Frees part of a run as a tagged block. What is left of the run below gets a stop, and what is left above a tag. */
function releaseFromRun(start: number, end: number, isFirst: boolean, isLast: boolean): void {
  const block = blockOf(isFirst ? start : start + grain);
  const above = blockOf(isLast ? end + grain : end);
  if (isFirst) {
    flipBit(start);
    setWords(block, above - block);
  } else {
    tagUsed(block, above - block);
  }
  if (isLast) flipBit(end);
  else tagUsed(above, BlockWords.Min);
  release(block);
}

/** Merges a span with the holes beside it, and makes it a hole, unless it can leave its run. */
function freeSpan(spanStart: number, spanEnd: number): void {
  const below = smallBlockBelow(spanStart);
  const start = below === 0 ? spanStart : spanStart - removeHole(below);
  const end = spanEnd + removeHole(spanEnd);
  if (start !== spanStart) flipBit(spanStart);
  if (end !== spanEnd) flipBit(spanEnd);

  const isFirst = bitsBefore(start) === 0;
  const isLast = bitsAfter(end) === 0;
  const above = blockOf(end + grain);
  const canLeave =
    end - start > maxSmallSize ||
    (isFirst && (isLast || freeWordsBelow(blockOf(start)) !== 0)) ||
    (isLast && (above === state.top || !isUsed(above)));
  if (canLeave) releaseFromRun(start, end, isFirst, isLast);
  else if (canBeHole(start)) insertHole(start, end - start);
  else pushFast(start, indexOfSize(end - start));
}

export function sweep(): void {
  // An upgraded heap may have no room for the hole map. Until it has, what is merged returns to the fast bins.
  if (small.holeMapGoal !== 0 && extendHoleMap(small.holeMapGoal)) small.holeMapGoal = 0;
  if (arena !== null) arena.mapLock.acquire();
  emptyCursors();
  const keptBlocks = small.holeMapGoal === 0 ? small.fastBlocks - blocksPerSweep() : Sweep.Unlimited;
  let next = 0;
  for (let index = Grains.Small - 1; index >= 0; index--) {
    if (words[fastBins + index] !== 0) next = gather(index, keptBlocks, next);
  }
  const waitingBlocks = small.fastBlocks > keptBlocks ? 0 : Math.max(0, keptBlocks);
  next = restoreBits(next);
  while (next !== 0) {
    const start = next;
    const size = words[toWords(start) + Span.Size];
    next = words[toWords(start) + Span.Next];
    flipInnerBits(start, size);
    freeSpan(start, start + size);
  }
  if (arena !== null) arena.mapLock.release();
  // Blocks that went back to the fast bins are not counted, as another sweep could do no more for them.
  small.fastBlocks = waitingBlocks;
}

/**
 * Lets blocks wait in the fast bins, since most are soon used again. Near the heap's limit a request may need all of
 * them merged at once, so no more may wait there than one sweep takes.
 */
export function resetFastLimit(): void {
  const isNearLimit = heap.maxBytes - heap.size < heap.size >> Sweep.MajorShift;
  small.fastLimit = blocksPerSweep() * (isNearLimit ? 1 : Sweep.MostWaiting);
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

function isSweepDue(): boolean {
  if (isSweepingEagerly()) return small.fastBlocks > heapSize() >> Sweep.NegligibleCountShift;
  const dueBlocks = Math.max(params.sweepPatience, heapSize() >> (sweepShift + Sweep.BlockShift));
  return small.fastBlocks >= Math.min(dueBlocks, blocksPerSweep());
}

/** Sweeps, if that is worthwhile before the heap grows by `size` bytes. True if there may be room now. */
export function sweepBeforeGrowing(size: number): boolean {
  if (size > heapSize() >> Sweep.MajorShift) {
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
  const isWorthwhile =
    size > heapSize() >> Sweep.NegligibleSizeShift ||
    small.fastBlocks > heapSize() >> Sweep.NegligibleCountShift;
  if (isWorthwhile) sweepEverything();
  return isWorthwhile;
}
