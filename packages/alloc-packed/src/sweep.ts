/*
 * A sweep takes a batch of blocks from the fast bins and the cursors. It first merges them with each other into spans.
 * It then merges each span with the holes beside it, and makes it a hole or frees it as a tagged block.
 *
 * For the first step, the bits at both ends of each span are cleared. A block whose own bit is clear then has a span
 * below it, and a block whose end has a clear bit has a span above it. A span has boundary tags:
 *
 *   | next span | size | … | size |
 *
 * A span that a lower one has absorbed stays on the list, with a size of 0.
 */
import { arena, words } from '@heapsmith/allocator-parts/instance';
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
import { bitsAfter, bitsBefore, clearBit, firstUnit, flipBit, smallBlockBelow, unitShift } from './bitmap.js';
import { emptyCursors } from './cursors.js';
import { canBeHole, insertHole, removeHole } from './holes.js';
import {
  fastBins,
  Grains,
  grain,
  indexOfSize,
  maxSmallSize,
  pushFast,
  sizeOfIndex,
  small,
} from './layout.js';
import { extendHoleMap } from './maps.js';

/** How many blocks one sweep takes. Each costs cache misses in a large heap, so there it takes fewer. */
const enum Batch {
  Largest = 8192,
  Smallest = 512,
  /** The batch halves each time the heap doubles beyond 2 to the power of this many bytes. */
  HeapShift = 22,
  Unlimited = 0x3fff_ffff,
}

const enum Span {
  Next,
  Size,
}

export function blocksPerSweep(): number {
  const doublings = log2(Math.max(1, (state.mapEnd - firstUnit) >> (Batch.HeapShift - unitShift)));
  return Math.max(Batch.Smallest, Batch.Largest >> doublings);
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

/** Takes up to `batch` blocks from the cursors and the fast bins, the largest first, and returns a list of spans. */
function gatherBatch(batch: number): number {
  const cursorSize = emptyCursors();
  const keptBlocks = small.fastBlocks - batch;
  let spans = 0;
  let sweptSize = 0;
  for (let index = Grains.Small - 1; index >= 0; index--) {
    const blocksBefore = small.fastBlocks;
    if (words[fastBins + index] === 0) continue;
    spans = gather(index, keptBlocks, spans);
    sweptSize += Math.imul(blocksBefore - small.fastBlocks, sizeOfIndex(index));
  }
  const sweptBlocks = keptBlocks + batch - small.fastBlocks;
  if (sweptBlocks > 0) small.meanSweptSize = ((sweptSize - cursorSize) / sweptBlocks) | 0;
  // A batch that falls short has emptied the bins. This also repairs a count that is wrong.
  small.fastBlocks = small.fastBlocks > keptBlocks ? 0 : Math.max(0, keptBlocks);
  return restoreBits(spans);
}

function freeSpans(spans: number): void {
  let next = spans;
  while (next !== 0) {
    const start = next;
    const size = words[toWords(start) + Span.Size];
    next = words[toWords(start) + Span.Next];
    flipInnerBits(start, size);
    freeSpan(start, start + size);
  }
}

export function sweep(): void {
  // An upgraded heap may have no room for the hole map. Until it has, what is merged returns to the fast bins.
  if (small.holeMapGoal !== 0 && extendHoleMap(small.holeMapGoal)) small.holeMapGoal = 0;
  if (arena !== null) arena.mapLock.acquire();
  const spans = gatherBatch(small.holeMapGoal === 0 ? blocksPerSweep() : Batch.Unlimited);
  const waitingBlocks = small.fastBlocks;
  freeSpans(spans);
  // Blocks that went back to the fast bins are not counted, as another sweep could do no more for them.
  small.fastBlocks = waitingBlocks;
  if (arena !== null) arena.mapLock.release();
}
