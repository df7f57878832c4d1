// Building a run: how long it is, and where it goes.
import { bytes, heap, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { mapSizeFor, mapWordsFor, moveMap } from '@heapsmith/allocator-parts/tagged/address-map';
import { release, takeFree, takeTop, trimFront } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  alignmentWords,
  BlockWords,
  Field,
  log2,
  state,
  toBytes,
  topWords,
  toWords,
  wordsOf,
} from '@heapsmith/allocator-parts/tagged/layout';
import { grow } from '@heapsmith/allocator-parts/tagged/segments';
import { allocateBlock, bestFit, canFlush, flush } from './blocks.js';
import {
  Chain,
  caches,
  demands,
  entriesOf,
  entryOf,
  firstUnit,
  headerSizeFor,
  MapEntry,
  params,
  Run,
  RunLimit,
  runUnit,
  slotSizeOfClass,
  Tally,
  unitShift,
  unitWords,
} from './layout.js';
import { runDemand } from './runs.js';

const enum Holes {
  /** A heap of up to this many bytes leaves no hole unfilled. */
  TightHeap = 256 << 10,
}

const runGrowth: number = params.runGrowth;
const holeShift: number = log2(params.holeDivisor);
const tightEnd: number = toWords(heap.lo) + toWords(Holes.TightHeap);
const longestRunWords: number = unitWords * RunLimit.Units;

/** A class's bit in the byte that tells whose new runs are aligned. Other sizes need no padding, and have none. */
export function alignedBitOf(sizeClass: number): number {
  return (sizeClass & 3) === 0 ? 1 << (sizeClass >> 2) : 0;
}

function buildsAligned(sizeClass: number): boolean {
  return (bytes[demands] & alignedBitOf(sizeClass)) !== 0;
}

/** The words of a new run that hold no slots: its tag and its header. */
function overheadWordsFor(sizeClass: number): number {
  return 1 + toWords(headerSizeFor(slotSizeOfClass(sizeClass), buildsAligned(sizeClass)));
}

/** The words to skip so that a block's payload starts a unit. They must make a block of their own. */
function leadWordsAt(block: number): number {
  const leadWords = ~block & (unitWords - 1);
  return leadWords > 0 && leadWords < BlockWords.Min ? leadWords + unitWords : leadWords;
}

/** The length, from `mostWords` down to half of that, that wastes the smallest share on its header and its tail. */
function tightestRunWords(mostWords: number, leastWords: number, sizeClass: number): number {
  const slotWords = toWords(slotSizeOfClass(sizeClass));
  const overheadWords = overheadWordsFor(sizeClass);
  let best = mostWords;
  let bestWaste = mostWords;
  for (let runWords = mostWords; runWords >= leastWords && runWords * 2 > mostWords; runWords -= unitWords) {
    const waste = ((runWords - overheadWords) % slotWords) + overheadWords;
    if (waste * best < bestWaste * runWords) {
      best = runWords;
      bestWaste = waste;
    }
  }
  return best;
}

function extendMap(endUnit: number): boolean {
  const size = mapSizeFor(endUnit - firstUnit, 2);
  const block = allocateBlock(mapWordsFor(size));
  if (block !== 0) moveMap(stateWord + Field.MapBase, firstUnit, block, size);
  return block !== 0;
}

/** False if there is no room for a longer map, or if a split run still has one of the units. */
function enterInMap(run: number, runWords: number, sizeClass: number): boolean {
  const units = toBytes(runWords) >> unitShift;
  for (let unit = 0; unit < units; unit++) {
    if (entryOf(toBytes(run) + unit * runUnit) !== MapEntry.NoRun) return false;
  }
  const endUnit = (toBytes(run) >> unitShift) + units;
  if (endUnit > state.mapEnd && !extendMap(endUnit)) return false;
  for (let unit = 0; unit < units; unit++) bytes[entriesOf(run) + unit] = slotSizeOfClass(sizeClass) | unit;
  return true;
}

/** Returns the first slot of a new run, and chains the others in the class's empty cache. */
function formatRun(run: number, runWords: number, sizeClass: number): number {
  const slotSize = slotSizeOfClass(sizeClass);
  const first = toBytes(run - 1 + overheadWordsFor(sizeClass));
  const capacity = (toBytes(runWords - overheadWordsFor(sizeClass)) / slotSize) | 0;
  let chain: number = Chain.Open;
  for (let slot = first + (capacity - 1) * slotSize; slot > first; slot -= slotSize) {
    words[toWords(slot)] = chain;
    chain = slot | Chain.Room;
  }
  words[caches + sizeClass] = chain;
  words[run + Run.FreeSlots] = Chain.Open;
  words[run + Run.Tally] =
    (capacity << Tally.CapacityShift) | (buildsAligned(sizeClass) ? Tally.Aligned : 0) | capacity;
  return first;
}

/** Lengths that rise in equal steps keep the unused part of the last run near the square root of the class's total. */
function earnedBytes(sizeClass: number): number {
  return (bytes[demands + sizeClass] - runDemand + 1) * runGrowth;
}

/** Makes a run of a used block that has room for it after its lead. Returns the first slot, or 0. */
function buildRun(block: number, runWords: number, sizeClass: number): number {
  const leadWords = leadWordsAt(block);
  const run = (leadWords === 0 ? block : trimFront(block, leadWords)) + 1;
  if (!enterInMap(run, runWords, sizeClass)) {
    release(run - 1);
    return 0;
  }
  const canEarnMore = earnedBytes(sizeClass) - runGrowth < toBytes(longestRunWords);
  if (canEarnMore && bytes[demands + sizeClass] < 255) bytes[demands + sizeClass]++;
  return formatRun(run, runWords, sizeClass);
}

/**
 * Filling holes block by block is slow, so a large heap puts up with a few. But a run above a block that keeps growing
 * would force that block to move.
 */
function mustFillHoles(): boolean {
  return state.binnedWords > (state.end - tightEnd - 1) >> holeShift || state.top === state.growingEnd;
}

function buildRunAtTop(runWords: number, sizeClass: number): number {
  // Growing can start a new segment, and so change the lead.
  for (;;) {
    const blockWords = leadWordsAt(state.top | (alignmentWords - 1)) + runWords;
    if (topWords() >= blockWords) return buildRun(takeTop(blockWords), runWords, sizeClass);
    if (!grow(blockWords)) return 0;
  }
}

/**
 * Builds a run for a class whose cache is empty, and returns one slot. Returns 0 if no run fits, or if a small hole
 * should rather take a tagged block of `holeWords`.
 * @cold
 */
export function newRun(sizeClass: number, holeWords: number): number {
  const slotWords = toWords(slotSizeOfClass(sizeClass));
  const leastWords =
    (slotWords * RunLimit.MinSlots + overheadWordsFor(sizeClass) + unitWords - 1) & -unitWords;
  const earnedWords = toWords(earnedBytes(sizeClass)) & -unitWords;
  const wantedWords = Math.min(longestRunWords, Math.max(leastWords, earnedWords));

  const hole = bestFit(leastWords + unitWords + 2);
  if (hole !== 0) {
    const roomWords = (wordsOf(hole) - leadWordsAt(hole)) & -unitWords;
    const runWords = tightestRunWords(Math.min(wantedWords, roomWords), leastWords, sizeClass);
    return buildRun(takeFree(hole, leadWordsAt(hole) + runWords), runWords, sizeClass);
  }
  if (mustFillHoles() && bestFit(holeWords) !== 0) return 0;
  if (topWords() < wantedWords + unitWords && canFlush()) {
    flush();
    return newRun(sizeClass, holeWords);
  }
  return buildRunAtTop(tightestRunWords(wantedWords, leastWords, sizeClass), sizeClass);
}
