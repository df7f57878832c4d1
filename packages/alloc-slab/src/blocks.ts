// Finding room for a tagged block. Memory that is held back for speed is given up before the heap grows.
import { arena, bytes, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { shrinkMap } from '@heapsmith/allocator-parts/tagged/address-map';
import {
  binAbove,
  binOf,
  firstInBin,
  locateLowest,
  orNewestFree,
  Search,
} from '@heapsmith/allocator-parts/tagged/bins';
import { release, takeFree, takeTop } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  alignment,
  alignmentWords,
  Bin,
  blockOf,
  Field,
  Link,
  lowestBit,
  state,
  topWords,
  toWords,
  wordsOf,
} from '@heapsmith/allocator-parts/tagged/layout';
import { grow } from '@heapsmith/allocator-parts/tagged/segments';
import {
  caches,
  capacityOf,
  classOfBlock,
  classOfEntry,
  demands,
  entryOf,
  firstInChain,
  firstUnit,
  flushMask,
  MapEntry,
  nextInChain,
  params,
  RunLimit,
  runOf,
  slabState,
  unitWords,
} from './layout.js';
import { Count } from './params.js';
import { freeSlot, releaseIdleRuns, runDemand } from './runs.js';
import { findSparseRun, freeSplitSlot, splitRun } from './split-runs.js';

const enum Splitting {
  /** A call stops splitting runs once those held this many slots. */
  MostSlots = 1024,
}

const searchLimit: number = params.searchLimit;
const padLimit: number = params.padLimit;

/** Padding lets a block hold every request of its class. Without it, it may go to the cache of a smaller one. */
export function blockWordsFor(size: number): number {
  return toWords(size + (size > padLimit ? 3 : 7) + alignment) & -alignmentWords;
}

/** The shortest block that fits among the first few of a bin, or 0. */
function bestInBin(bin: number, blockWords: number): number {
  let block = firstInBin(bin);
  if (bin < Bin.Exact) return block;
  let best = 0;
  let bestWords = 0x7fff_ffff;
  for (let left = searchLimit; block !== 0 && left > 0; left--) {
    const foundWords = wordsOf(block);
    if (foundWords === blockWords) return block;
    if (foundWords > blockWords && foundWords < bestWords) {
      best = block;
      bestWords = foundWords;
    }
    block = words[block + Link.Next];
  }
  return best;
}

/** A free block that fits well, from the length's own bin or the next in use. Or 0. */
export function bestFit(blockWords: number): number {
  if (state.binnedWords < blockWords) return orNewestFree(0, blockWords);
  const bin = binOf(blockWords);
  const own = bestInBin(bin, blockWords);
  return orNewestFree(own !== 0 ? own : bestInBin(binAbove(bin), blockWords), blockWords);
}

function freeTagged(block: number): void {
  // The demand counts live blocks, because the cache is enough for a size that only comes and goes.
  const sizeClass = classOfBlock(block);
  const demand = sizeClass <= Count.RunClasses ? bytes[demands + sizeClass] : 0;
  if (demand !== 0 && demand <= runDemand) bytes[demands + sizeClass]--;
  release(block);
}

/**
 * Frees a payload with the given entry in the run map, past the cache.
 * @noinline
 */
export function freeUncached(payload: number, entry: number): void {
  if (entry >= MapEntry.FirstOfRuns) freeSlot(runOf(payload, entry), payload, classOfEntry(entry));
  else if (entry === MapEntry.NoRun || !freeSplitSlot(payload)) freeTagged(blockOf(payload));
}

/** Empties a class's cache, and closes it until the class misses again. */
export function flushClass(sizeClass: number): void {
  let payload = firstInChain(caches + sizeClass);
  words[caches + sizeClass] = 0;
  while (payload !== 0) {
    const next = nextInChain(payload);
    freeUncached(payload, entryOf(payload));
    payload = next;
  }
}

export function canFlush(): boolean {
  return (words[flushMask] | words[flushMask + 1] | slabState.idleCount) !== 0;
}

/**
 * Empties the caches that are marked for it, and frees the idle runs.
 * @cold
 */
export function flush(): void {
  for (let group = 0; group < Count.CacheClasses >> 5; group++) {
    for (let mask = words[flushMask + group]; mask !== 0; mask &= mask - 1) {
      flushClass((group << 5) + lowestBit(mask) + 1);
    }
    words[flushMask + group] = 0;
  }
  releaseIdleRuns();
}

export function flushAll(): void {
  words[flushMask] = -1;
  words[flushMask + 1] = -1;
  flush();
}

/** Splits a few half-empty runs, until there is a free block that fits. Returns that, or 0. */
function splitRunsFor(blockWords: number): number {
  const isLastTry = arena === null || !arena.willRetry();
  // The header of a split run stays, so no block longer than a run can come of it.
  if (!isLastTry || blockWords > RunLimit.Units * unitWords) return 0;
  for (let slots = 0; slots < Splitting.MostSlots; ) {
    const run = findSparseRun();
    if (run === 0) return 0;
    slots += Math.max(capacityOf(run), Splitting.MostSlots >> 3);
    splitRun(run);
    const block = bestFit(blockWords);
    if (block !== 0) return block;
  }
  return 0;
}

/** @cold */
function allocateAtLimit(blockWords: number): number {
  flushAll();
  // An arena's map is in the table that all threads share.
  if (arena === null) shrinkMap(stateWord + Field.MapBase, firstUnit);
  let block = bestFit(blockWords);
  if (block === 0) block = locateLowest(blockWords, Search.LastResort);
  if (block !== 0) return takeFree(block, blockWords);
  if (topWords() >= blockWords || grow(blockWords)) return takeTop(blockWords);
  block = splitRunsFor(blockWords);
  return block === 0 ? 0 : takeFree(block, blockWords);
}

/** A used block, after `bestFit` has found none. Or 0. */
export function allocateAfterFlush(blockWords: number): number {
  if (canFlush()) {
    flush();
    const block = bestFit(blockWords);
    if (block !== 0) return takeFree(block, blockWords);
  }
  return topWords() >= blockWords || grow(blockWords) ? takeTop(blockWords) : allocateAtLimit(blockWords);
}

/** A used block from anywhere, or 0. */
export function allocateBlock(blockWords: number): number {
  const block = bestFit(blockWords);
  return block !== 0 ? takeFree(block, blockWords) : allocateAfterFlush(blockWords);
}
