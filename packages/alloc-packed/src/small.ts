// Small requests for which the fast bin is empty. They take a hole, or are cut from a cursor.
import { words } from '@heapsmith/allocator-parts/instance';
import { locate, locateLowest, Search } from '@heapsmith/allocator-parts/tagged/bins';
import { release, takeFree, takeTop } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  log2,
  payloadOf,
  state,
  toBytes,
  topWords,
  toWords,
  wordsFor,
  wordsOf,
} from '@heapsmith/allocator-parts/tagged/layout';
import { growHeap } from '@heapsmith/allocator-parts/tagged/segments';
import { bitsAfter, bitsBefore, flipBit, isMapped, isSmall, smallSizeOf } from './bitmap.js';
import { cursorFor, cut, moveCursor, roomIn } from './cursors.js';
import { canBeHole, locateHole, removeHole } from './holes.js';
import { takeAnyFit } from './large.js';
import {
  Cursor,
  fastBins,
  Grains,
  gapSize,
  grain,
  heapSize,
  indexOfSize,
  params,
  popFast,
  pushFast,
  sizeOfIndex,
  small,
} from './layout.js';
import { extendMaps } from './maps.js';
import {
  growAfterSweeping,
  resetFastLimit,
  sweepBeforeGrowing,
  sweepBeforeRefusing,
} from './sweep-policy.js';

const enum Run {
  /** The most bytes that a run grows by in one step, unless `minRun` is more. */
  MostStepBytes = 4096,
  /** One run is placed low for each so many bytes that realloc has moved. */
  MovedBytesPerLowRun = 128,
  /** After so many places in a row that were too near to another run, a larger place is sought. */
  MostCrowdedRequests = 8,
}

const runShift: number = log2(params.runDivisor);

function takeFreeOrTop(block: number, size: number): void {
  if (block === state.top) takeTop(toWords(size));
  else takeFree(block, toWords(size));
}

function freeSizeAt(block: number): number {
  return toBytes(block === state.top ? topWords() : wordsOf(block));
}

/**
 * Makes a run of about `wanted` bytes from a free block or the wilderness, and gives it to the cursor. It joins the
 * runs that it touches. False if a run of `size` bytes cannot keep its distance from the others.
 */
function openRun(cursor: number, block: number, size: number, wanted: number): boolean {
  const room = freeSizeAt(block);
  const start = payloadOf(block);
  const takesAll = block !== state.top && room < wanted + gapSize;
  const taken = takesAll ? room : Math.min(room, wanted);
  const joinsAbove = takesAll && isSmall(start + taken);
  const end = joinsAbove ? start + taken : start + taken - grain;
  const joinsBelow = (bitsBefore(start) & 1) !== 0;
  const isNearBelow = !joinsBelow && bitsBefore(start) !== 0;
  const isNearAbove = takesAll && !joinsAbove && bitsAfter(end) !== 0;
  if (isNearBelow || isNearAbove) {
    if (room < size + grain + gapSize) return false;
    if (!isNearBelow) return openRun(cursor, block, size, room - gapSize);
    takeFreeOrTop(block, gapSize);
    const isOpen = openRun(cursor, block + toWords(gapSize), size, wanted);
    release(block);
    return isOpen;
  }
  takeFreeOrTop(block, taken);
  if (!joinsBelow) flipBit(start);
  if (!joinsAbove) flipBit(end);
  moveCursor(cursor, joinsBelow ? start - grain : start, end);
  return true;
}

/** The length of the shortest free block that is sought for a run of `size` bytes. */
function soughtWords(size: number): number {
  // Without a margin, a block that comes and goes could be sent to the same crowded place for ever.
  const margin = small.crowdedRequests < Run.MostCrowdedRequests ? 0 : 2 * gapSize;
  return toWords(size + grain + margin);
}

/** How many bytes a new run takes, where there are that many. */
function wantedSize(size: number): number {
  const step = Math.min(Run.MostStepBytes, (heapSize() >> runShift) & -grain);
  return Math.max(toBytes(soughtWords(size)), Math.max(params.minRun, step) + grain);
}

function hasRoomFor(size: number): boolean {
  return topWords() >= toWords(wantedSize(size)) || locateHole(size) !== 0 || locate(soughtWords(size)) !== 0;
}

function sweepOrGrowFor(size: number): void {
  if (sweepBeforeGrowing(0) && hasRoomFor(size)) return;
  const leastWords = toWords(size + grain);
  if (
    !growAfterSweeping(toWords(wantedSize(size))) &&
    topWords() < leastWords &&
    !growHeap(leastWords, false)
  )
    sweepBeforeRefusing(size);
}

/** A free block or the wilderness in which to open a run, or 0. */
function locateForRun(size: number): number {
  const block = locate(soughtWords(size));
  if (block === 0) {
    const leastWords = toWords(size + grain);
    return topWords() >= leastWords ? state.top : locateLowest(leastWords, Search.LastResort);
  }
  if (small.movedBytes <= 0) return block;
  // Small blocks among growing ones would keep those apart for ever.
  small.movedBytes -= Run.MovedBytesPerLowRun;
  return locateLowest(soughtWords(size), params.searchLimit) || block;
}

/** Gives a cursor the smallest block in the fast bins that has `size` bytes, if there is one. */
function splitFastBlock(cursor: number, size: number): boolean {
  let index = indexOfSize(size);
  while (index < Grains.Small && words[fastBins + index] === 0) index++;
  if (index >= Grains.Small) return false;
  const payload = popFast(index);
  moveCursor(cursor, payload, payload + sizeOfIndex(index));
  return true;
}

/** Gives a cursor at least `size` bytes. False if no run can be made, or none is worth making. */
function refill(cursor: number, size: number, mayExtendMaps: boolean): boolean {
  if (!hasRoomFor(size)) sweepOrGrowFor(size);
  const hole = locateHole(size);
  if (hole !== 0) {
    moveCursor(cursor, hole, hole + removeHole(hole));
    return true;
  }

  const block = locateForRun(size);
  if (block === 0) return splitFastBlock(cursor, size);
  const wanted = wantedSize(size);
  const farthest = payloadOf(block) + Math.min(freeSizeAt(block), wanted + 2 * gapSize) - grain;
  if (!isMapped(farthest) || !canBeHole(farthest)) {
    // The larger maps may take this very place, so the search starts again.
    return mayExtendMaps && extendMaps(payloadOf(block), farthest) && refill(cursor, size, false);
  }
  const isOpen = openRun(cursor, block, size, wanted);
  small.crowdedRequests = isOpen ? 0 : small.crowdedRequests + 1;
  // A program that needs a new run is no longer just freeing.
  resetFastLimit();
  return isOpen;
}

/**
 * Serves a small size that neither its fast bin nor its cursor can serve. Where no run can be made, the block gets a tag.
 * @cold
 */
export function mallocSmall(size: number): number {
  const hole = locateHole(size);
  if (hole !== 0 && smallSizeOf(hole) === size) {
    removeHole(hole);
    return hole;
  }
  const cursor = cursorFor(size);
  if (refill(cursor, size, true)) return cut(cursor, size);
  const block = takeAnyFit(wordsFor(size));
  return block === 0 ? 0 : payloadOf(block);
}

/** Cuts a small block at a multiple of `boundary`, which is small too. Returns 0 if no run can be made. */
export function cutAligned(boundary: number, size: number): number {
  const cursor = cursorFor(size);
  const hasRoom = roomIn(cursor) >= (-words[cursor + Cursor.Start] & (boundary - 1)) + size;
  if (!hasRoom && !refill(cursor, size + boundary - grain, true)) return 0;
  const lead = -words[cursor + Cursor.Start] & (boundary - 1);
  if (lead !== 0) pushFast(cut(cursor, lead), indexOfSize(lead));
  return cut(cursor, size);
}
