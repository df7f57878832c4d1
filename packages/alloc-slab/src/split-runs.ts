/*
 * The free slots of a run serve only its own size. So before a request is refused, runs that are half empty are split:
 * each stretch of live slots becomes a tagged block of its own, a piece, and the space between pieces is freed.
 *
 *   | tag | header | slot | link | a free or used block … | tag | slot | slot | link | …
 *
 * The live slots stay where they are, and have no tags. The header keeps their size, and starts a list of the pieces in
 * address order. A link holds the word offsets in the run at which the next piece's slots start and end. The header
 * counts as part of the first piece. A payload in a split run's units is a slot exactly if it lies in a piece.
 *
 * Where a piece has too little in front of its first slot to make a free block, that is padding, and it ends with a 0.
 */
import { arena, bytes, heap, words } from '@heapsmith/allocator-parts/instance';
import { release, split, trim, trimFront } from '@heapsmith/allocator-parts/tagged/blocks';
import { alignmentWords, BlockWords, state, toWords } from '@heapsmith/allocator-parts/tagged/layout';
import {
  capacityOf,
  classOfRun,
  entriesOf,
  firstInChain,
  firstSlotOf,
  MapEntry,
  nextInChain,
  Run,
  runLists,
  slotSizeOfClass,
  takenIn,
  unitShift,
} from './layout.js';
import { Count } from './params.js';
import { retireRun, roverWord, unitsOf } from './runs.js';

/** Word offsets into the header of a split run. */
export const enum SplitRun {
  SlotSize,
  Units,
  FirstLink,
  HeaderWords,
}

const enum Rover {
  /** The most runs that one search for a half-empty one looks at. */
  Visits = 64,
}

function linkFor(start: number, end: number): number {
  return start | (end << 16);
}

export function pieceStart(link: number): number {
  return words[link] & 0xffff;
}

export function pieceEnd(link: number): number {
  return words[link] >> 16;
}

/** The tagged block of the piece whose slots start at the word `start`. */
export function pieceBlock(start: number): number {
  return words[start - 1] === 0 ? start - 3 : start - 1;
}

export function isSplit(entry: number): boolean {
  return entry !== MapEntry.NoRun && entry < MapEntry.FirstOfRuns;
}

/** An entry of any thread's map, which may lie beyond this thread's views. */
export function entryAt(index: number): number {
  return arena === null ? bytes[index] : (bytes[index] ?? heap.bytes[index]);
}

/** The split run in whose units a payload lies. */
export function splitRunOf(mapBase: number, payload: number): number {
  let unit = payload >> unitShift;
  while (entryAt(mapBase + unit) === MapEntry.SplitRest) unit--;
  return toWords(unit << unitShift);
}

/** The word that links to the piece in which a payload lies, or 0 if it is in none. */
function linkToPiece(run: number, payload: number): number {
  const offset = toWords(payload) - run;
  for (let link = run + SplitRun.FirstLink; run + pieceEnd(link) > link; link = run + pieceEnd(link)) {
    if (offset < pieceEnd(link)) return offset >= pieceStart(link) ? link : 0;
  }
  return 0;
}

/** The size of a payload in the units of a split run, or 0 if it is not one of the slots. */
export function splitSlotSize(mapBase: number, payload: number): number {
  const run = splitRunOf(mapBase, payload);
  return linkToPiece(run, payload) === 0 ? 0 : words[run + SplitRun.SlotSize];
}

/** Frees a slot of the piece that `link` leads to. What is left on either side of it is a piece again. */
function cutOut(run: number, link: number, slot: number): void {
  const start = pieceStart(link);
  const end = pieceEnd(link);
  const slotStart = toWords(slot) - run;
  const slotEnd = slotStart + toWords(words[run + SplitRun.SlotSize]);
  const block = pieceBlock(run + start);
  const linkAbove = slotEnd === end ? words[run + end] : linkFor(slotEnd, end);
  const wordsBelowRest = run + slotEnd - 1 - block;

  if (slotStart !== start) {
    words[link] = linkFor(start, slotStart);
    words[run + slotStart] = linkAbove;
    if (slotEnd !== end) split(block, wordsBelowRest);
    trim(block, run + slotStart + alignmentWords - 1 - block);
    return;
  }
  words[link] = linkAbove;
  if (slotEnd === end) release(block);
  else if (wordsBelowRest >= BlockWords.Min) trimFront(block, wordsBelowRest);
  else words[run + slotEnd - 1] = 0;
}

function releaseIfEmpty(run: number): void {
  const headerWords = words[run + SplitRun.HeaderWords];
  if (pieceEnd(run + SplitRun.FirstLink) !== headerWords || words[run + headerWords] !== 0) return;
  for (let unit = 0; unit < words[run + SplitRun.Units]; unit++)
    bytes[entriesOf(run) + unit] = MapEntry.NoRun;
  release(run - 1);
}

/**
 * Frees a payload in the units of a split run, if it is one of the slots.
 * @cold
 */
export function freeSplitSlot(payload: number): boolean {
  const run = splitRunOf(state.mapBase, payload);
  const link = linkToPiece(run, payload);
  if (link === 0) return false;
  if (arena !== null) arena.mapLock.acquire();
  cutOut(run, link, payload);
  releaseIfEmpty(run);
  if (arena !== null) arena.mapLock.release();
  return true;
}

/** Splits a listed run that is not idle. It starts as one piece, from which each free slot is then cut out. */
export function splitRun(run: number): void {
  const slotSize = slotSizeOfClass(classOfRun(run));
  const headerWords = toWords(firstSlotOf(run, slotSize)) - run;
  const end = headerWords + toWords(capacityOf(run) * slotSize);
  const units = unitsOf(run);
  let slot = firstInChain(run + Run.FreeSlots);
  retireRun(run);

  if (arena !== null) arena.mapLock.acquire();
  words[run + SplitRun.SlotSize] = slotSize;
  words[run + SplitRun.Units] = units;
  words[run + SplitRun.FirstLink] = linkFor(0, end);
  words[run + SplitRun.HeaderWords] = headerWords;
  words[run + end] = 0;
  bytes[entriesOf(run)] = MapEntry.SplitStart;
  for (let unit = 1; unit < units; unit++) bytes[entriesOf(run) + unit] = MapEntry.SplitRest;
  while (slot !== 0) {
    const next = nextInChain(slot);
    cutOut(run, linkToPiece(run, slot), slot);
    slot = next;
  }
  if (arena !== null) arena.mapLock.release();
}

/** The first listed run of a class above `sizeClass`, or 0. */
function firstRunAbove(sizeClass: number): number {
  for (let above = sizeClass + 1; above <= Count.RunClasses; above++) {
    if (words[runLists + above] !== 0) return words[runLists + above];
  }
  return 0;
}

/** A run that is at least half empty, or 0. Each search goes on where the last one stopped. */
export function findSparseRun(): number {
  if (state.binHeads === 0) return 0;
  for (let visits = 0; visits < Rover.Visits; visits++) {
    const run = words[roverWord()] !== 0 ? words[roverWord()] : firstRunAbove(0);
    if (run === 0) return 0;
    const next = words[run + Run.Next];
    words[roverWord()] = next !== 0 ? next : firstRunAbove(classOfRun(run));
    if (2 * takenIn(run) <= capacityOf(run)) return run;
  }
  return 0;
}
