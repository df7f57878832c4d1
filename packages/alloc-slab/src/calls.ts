// malloc and free. Each tries the cache first, and is short enough to be inlined into its caller.
import { bytes, heap, isAddress, words } from '@heapsmith/allocator-parts/instance';
import { takeFree, takeTop, trimFront } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  alignmentWords,
  BlockWords,
  blockOf,
  log2,
  payloadOf,
  state,
  topWords,
  toWords,
  usableSizeOf,
  wordsOf,
} from '@heapsmith/allocator-parts/tagged/layout';
import { isValidSize } from '@heapsmith/heap-core';
import { allocateAfterFlush, bestFit, blockWordsFor, freeUncached } from './blocks.js';
import {
  Chain,
  caches,
  classOfBlock,
  classOfEntry,
  classOfSize,
  demands,
  entryOf,
  firstInChain,
  MapEntry,
  params,
  runLists,
  runOf,
  slotSizeOfClass,
} from './layout.js';
import { newRun } from './new-run.js';
import { Count } from './params.js';
import { isAboutToIdle, isFull, markForFlush, pushSlot, runDemand, takeSlots } from './runs.js';
import { isSplit, splitSlotSize } from './split-runs.js';

const runLimit: number = params.runLimit & -params.alignment;
const noRunSizes: number = params.noRunSizes;
const highEndFrom: number = params.highEndFrom;
const flushShift: number = log2(params.flushDivisor);
const heapStart: number = toWords(heap.lo);
/** 1 where slots have only even classes and blocks only odd ones, and otherwise 0. */
const classStep: number = (alignmentWords >> 1) - 1;

/**
 * A slot for a class whose cache is empty. Returns 0 if the class has not earned a run yet, or if a tagged block of
 * `blockWords` is the better answer.
 */
export function allocateSlot(sizeClass: number, blockWords: number): number {
  const run = words[runLists + sizeClass];
  if (run !== 0) return takeSlots(run, sizeClass);
  if (bytes[demands + sizeClass] >= runDemand) return newRun(sizeClass, blockWords);
  bytes[demands + sizeClass]++;
  return 0;
}

/** Large blocks at one end of a hole and small ones at the other leave fewer scraps between them. */
function takeHighEnd(hole: number, blockWords: number): number {
  const leadWords = wordsOf(hole) - blockWords;
  takeFree(hole, wordsOf(hole));
  return leadWords < BlockWords.Min ? hole : trimFront(hole, leadWords);
}

function allocateTagged(size: number): number {
  const blockWords = blockWordsFor(size);
  const hole = bestFit(blockWords);
  if (hole !== 0) {
    const isLarge = highEndFrom !== 0 && size >= highEndFrom;
    return payloadOf(isLarge ? takeHighEnd(hole, blockWords) : takeFree(hole, blockWords));
  }
  // Cached blocks may be all that divides a hole that would fit, which matters only for a large request.
  const isMinor = blockWords < (state.end - heapStart) >> flushShift;
  if (isMinor && topWords() >= blockWords) return payloadOf(takeTop(blockWords));
  const block = allocateAfterFlush(blockWords);
  return block === 0 ? 0 : payloadOf(block);
}

/** @noinline */
function mallocUncached(size: number): number {
  if (!isValidSize(size)) return 0;
  const slotClass = (classOfSize(size) + classStep) & ~classStep;
  if (size <= runLimit && ((noRunSizes >> (slotClass - 1)) & 1) === 0) {
    const slot = allocateSlot(slotClass, toWords(slotSizeOfClass(slotClass)) + 2);
    if (slot !== 0) return slot;
  }
  // A cache opens at its second miss since the last flush, so a size that is used once is merged as soon as it is freed.
  const blockClass = classOfSize(size) | classStep;
  if (blockClass <= Count.CacheClasses && markForFlush(blockClass)) words[caches + blockClass] = Chain.Open;
  return allocateTagged(size);
}

export function malloc(size: number): number {
  if (typeof size === 'number' && (size | 0) === size && (size - 1) >>> 3 < Count.CacheClasses) {
    let cache = caches + classOfSize(size);
    if (classStep !== 0 && firstInChain(cache) === 0 && size <= Count.CachedBytes - 8) cache++;
    const payload = firstInChain(cache);
    if (payload !== 0) {
      words[cache] = words[toWords(payload)];
      return payload;
    }
  }
  return mallocUncached(size);
}

export function free(payload: number): void {
  if (!isAddress(payload)) return;
  const entry = entryOf(payload);
  // A split run's entries give class 0. The word in the place of its cache holds a run, whose low bits leave no room.
  const sizeClass = entry === MapEntry.NoRun ? classOfBlock(blockOf(payload)) : classOfEntry(entry);
  if (sizeClass <= Count.CacheClasses) {
    const chain = words[caches + sizeClass];
    if ((chain & Chain.Room) !== 0) {
      words[toWords(payload)] = chain;
      words[caches + sizeClass] = payload | ((chain & Chain.Room) - 1);
      return;
    }
  }
  if (entry >= MapEntry.FirstOfRuns) {
    const run = runOf(payload, entry);
    if (!isFull(run) && !isAboutToIdle(run)) {
      pushSlot(run, payload);
      return;
    }
  }
  freeUncached(payload, entry);
}

/** The size of a payload that is a slot, and otherwise 0. */
export function slotSizeOf(payload: number): number {
  const entry = entryOf(payload);
  return isSplit(entry) ? splitSlotSize(state.mapBase, payload) : entry & MapEntry.SlotSize;
}

export function usableSize(payload: number): number {
  const slotSize = slotSizeOf(payload);
  return slotSize !== 0 ? slotSize : usableSizeOf(blockOf(payload));
}
