/*
 * slab: a cache of freed blocks, over runs of equal slots for popular small sizes, over a segregated best fit.
 *
 *   Alignment      8 or 16 bytes.
 *   Slot           8 to 248 bytes, with no overhead.
 *   Other blocks   4 bytes of overhead, and at least 16 bytes. These are the tagged blocks of allocator-parts.
 *   Table          One byte for each `runUnit` bytes, up to the highest run.
 *   Time           Bounded by the parameters, whatever the size of the heap.
 *
 * A run is one tagged block, from 1 to 8 units long:
 *
 *   run   | tag | free slots | tally | next | back | slot | slot | … |
 *               ^ a multiple of runUnit
 *
 * The run map has a byte for each unit, so a payload's address alone tells whether it is a slot, and of what size.
 *
 * Size class c holds requests of 8c − 7 to 8c bytes. Any slot or block with 8c usable bytes can serve it. At an
 * alignment of 16 bytes, slots have even classes and blocks odd ones, so a request is served from its class or the next.
 *
 * Read calls.ts first, then runs.ts, blocks.ts and new-run.ts, then realloc.ts, split-runs.ts and allocator.ts.
 *
 * A `payload`, `slot` or `size` is in bytes. A `block` or a `run` is an index into `words`.
 */
import { bytes, fieldsAt, heap, instance, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { Field, log2, state, toBytes, toWords } from '@heapsmith/allocator-parts/tagged/layout';
import { Count, type SlabParams } from './params.js';

export const params: SlabParams = instance.params as SlabParams;
export const runUnit: number = params.runUnit;
export const unitWords: number = toWords(runUnit);
export const unitShift: number = log2(runUnit);
export const firstUnit: number = heap.lo >> unitShift;

export const enum RunLimit {
  Units = 8,
  /** Fewer slots would not repay the header. */
  MinSlots = 4,
  /** The empty runs that wait for their size to come back. */
  Idle = 8,
}

/** Word offsets into a run. */
export const enum Run {
  /** A chain of its free slots. A run is on its class's list exactly when this is not empty. */
  FreeSlots,
  Tally,
  Next,
  /** The word that points to this run. */
  Back,
  HeaderWords,
}

/** The fields of `Run.Tally`. */
export const enum Tally {
  /** The number of slots that are in use or in the cache. */
  Taken = 0x3fff,
  /** The header is padded, so that each slot is aligned to the largest power of two that divides its size. */
  Aligned = 0x4000,
  /** The run is among the idle runs. */
  Idle = 0x8000,
  /** The number of slots is in the upper half. */
  CapacityShift = 16,
}

/**
 * A chain links free payloads through their first words. The low bits of a link say how many more payloads may be
 * pushed in front of it, so a cache needs no counter.
 */
export const enum Chain {
  Payload = -8,
  Room = 7,
  /** An empty chain with full room. A zero word is an empty chain that takes nothing. */
  Open = Room,
}

/** A byte of the run map. In a run it is the size of the slots plus the number of units back to the run's start. */
export const enum MapEntry {
  NoRun = 0,
  /** The first unit of a split run, and its other units: see split-runs.ts. */
  SplitStart = 1,
  SplitRest = 2,
  FirstOfRuns = 8,
  SlotSize = -8,
  UnitsBack = 7,
}

/** Word offsets into the state, beside those of the tagged blocks. */
export const enum SlabField {
  IdleCount = Field.Spare,
  /** One bit for each class whose cache the next flush empties. */
  FlushMask = Field.Count,
  IdleRuns = FlushMask + Count.CacheClasses / 32,
  /**
   * A byte for each class. Up to `runDemand` it counts live blocks, and above that it sets the length of the next run.
   * There is no class 0, and its byte has a bit for each multiple of 32 bytes whose new runs are aligned.
   */
  Demands = IdleRuns + RunLimit.Idle,
  /** The heads of the lists of runs, and then of the caches. Both are indexed by class, from 1. */
  RunLists = Demands + (Count.RunClasses + 1) / 4 - 1,
  Caches = RunLists + Count.RunClasses,
}

export const slabState = fieldsAt<typeof SlabField>(stateWord);

export const flushMask: number = stateWord + SlabField.FlushMask;
export const idleRuns: number = stateWord + SlabField.IdleRuns;
export const runLists: number = stateWord + SlabField.RunLists;
export const caches: number = stateWord + SlabField.Caches;
/** An index into `bytes`. */
export const demands: number = toBytes(stateWord + SlabField.Demands);

export function classOfSize(size: number): number {
  return (size + 7) >> 3;
}

/** The class whose requests a used block can serve. */
export function classOfBlock(block: number): number {
  return (words[block] >> 3) - 1;
}

export function classOfEntry(entry: number): number {
  return entry >> 3;
}

export function slotSizeOfClass(sizeClass: number): number {
  return sizeClass << 3;
}

export function entryOf(payload: number): number {
  return payload >> unitShift < state.mapEnd ? bytes[state.mapBase + (payload >> unitShift)] : MapEntry.NoRun;
}

/** The index in `bytes` of a run's first entry. */
export function entriesOf(run: number): number {
  return state.mapBase + (toBytes(run) >> unitShift);
}

export function runOf(slot: number, entry: number): number {
  return toWords(((slot >> unitShift) - (entry & MapEntry.UnitsBack)) << unitShift);
}

export function classOfRun(run: number): number {
  return classOfEntry(bytes[entriesOf(run)]);
}

export function capacityOf(run: number): number {
  return words[run + Run.Tally] >> Tally.CapacityShift;
}

export function takenIn(run: number): number {
  return words[run + Run.Tally] & Tally.Taken;
}

/** The bytes from the start of a run to its first slot. */
export function headerSizeFor(slotSize: number, isAligned: boolean): number {
  return isAligned ? slotSize & -slotSize : toBytes(Run.HeaderWords);
}

export function firstSlotOf(run: number, slotSize: number): number {
  return toBytes(run) + headerSizeFor(slotSize, (words[run + Run.Tally] & Tally.Aligned) !== 0);
}

/** The first payload of the chain in the word `head`, or 0. */
export function firstInChain(head: number): number {
  return words[head] & Chain.Payload;
}

export function nextInChain(payload: number): number {
  return firstInChain(toWords(payload));
}
