// The life of a run once it exists: its class's list, its slots, and its return to the free blocks.
import { bytes, words } from '@heapsmith/allocator-parts/instance';
import { release } from '@heapsmith/allocator-parts/tagged/blocks';
import { Bin, state, toBytes, toWords, wordsOf } from '@heapsmith/allocator-parts/tagged/layout';
import {
  Chain,
  caches,
  capacityOf,
  classOfRun,
  demands,
  entriesOf,
  firstInChain,
  flushMask,
  idleRuns,
  MapEntry,
  params,
  Run,
  RunLimit,
  runLists,
  slabState,
  Tally,
  takenIn,
  unitShift,
} from './layout.js';

export const runDemand: number = params.runDemand;

/** The word that holds the listed run at which the search for runs to split goes on. It follows the bins' heads. */
export function roverWord(): number {
  return state.binHeads + Bin.Count;
}

/** Marks a class's cache for the next flush, and returns whether it was marked already. */
export function markForFlush(sizeClass: number): boolean {
  const word = flushMask + ((sizeClass - 1) >> 5);
  const before = words[word];
  words[word] = before | (1 << ((sizeClass - 1) & 31));
  return words[word] === before;
}

export function linkRun(run: number, sizeClass: number): void {
  const next = words[runLists + sizeClass];
  words[run + Run.Next] = next;
  words[run + Run.Back] = runLists + sizeClass;
  words[runLists + sizeClass] = run;
  if (next !== 0) words[next + Run.Back] = run + Run.Next;
}

export function unlinkRun(run: number): void {
  const next = words[run + Run.Next];
  const back = words[run + Run.Back];
  words[back] = next;
  if (next !== 0) words[next + Run.Back] = back;
  if (words[roverWord()] === run) words[roverWord()] = next;
}

/** Returns one free slot of a listed run, and moves all the others to the class's empty cache. */
export function takeSlots(run: number, sizeClass: number): number {
  const slot = firstInChain(run + Run.FreeSlots);
  words[caches + sizeClass] = words[toWords(slot)];
  words[run + Run.FreeSlots] = Chain.Open;
  words[run + Run.Tally] = (words[run + Run.Tally] & ~Tally.Taken) | capacityOf(run);
  unlinkRun(run);
  return slot;
}

/** The number of units in a run. */
export function unitsOf(run: number): number {
  return toBytes(wordsOf(run - 1)) >> unitShift;
}

/** Takes a run off its list for good. The class's next run is a step shorter, and after its shortest it has to earn runs again. */
export function retireRun(run: number): void {
  const demand = demands + classOfRun(run);
  if (bytes[demand] > runDemand + 1) bytes[demand]--;
  else if (bytes[demand] > runDemand) bytes[demand] = runDemand >> 1;
  unlinkRun(run);
}

function releaseRun(run: number): void {
  retireRun(run);
  for (let unit = unitsOf(run) - 1; unit >= 0; unit--) bytes[entriesOf(run) + unit] = MapEntry.NoRun;
  release(run - 1);
}

/** Frees the idle runs that are still empty. */
export function releaseIdleRuns(): void {
  for (let index = slabState.idleCount - 1; index >= 0; index--) {
    const run = words[idleRuns + index];
    words[run + Run.Tally] &= ~Tally.Idle;
    if (takenIn(run) === 0) releaseRun(run);
  }
  slabState.idleCount = 0;
}

/** An empty run waits a little, so that a size which comes and goes does not build it again each time. */
function makeIdle(run: number): void {
  if (slabState.idleCount === RunLimit.Idle) releaseIdleRuns();
  words[idleRuns + slabState.idleCount] = run;
  slabState.idleCount++;
  words[run + Run.Tally] |= Tally.Idle;
}

export function isFull(run: number): boolean {
  return words[run + Run.FreeSlots] === Chain.Open;
}

/** Whether freeing one slot would leave the run empty, and not yet among the idle runs. */
export function isAboutToIdle(run: number): boolean {
  return (words[run + Run.Tally] & (Tally.Taken | Tally.Idle)) === 1;
}

export function pushSlot(run: number, slot: number): void {
  words[toWords(slot)] = words[run + Run.FreeSlots];
  words[run + Run.FreeSlots] = slot | Chain.Room;
  words[run + Run.Tally] -= 1;
}

export function freeSlot(run: number, slot: number, sizeClass: number): void {
  if (isFull(run)) {
    linkRun(run, sizeClass);
    // The class is shrinking, so its cached slots may be all that keeps some runs alive.
    markForFlush(sizeClass);
  }
  const becomesIdle = isAboutToIdle(run);
  pushSlot(run, slot);
  if (becomesIdle) makeIdle(run);
}
