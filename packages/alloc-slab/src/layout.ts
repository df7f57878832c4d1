/*
 * slab: a cache of just-freed blocks, over headerless runs for small sizes, over a segregated best fit.
 *
 *   overhead 0 in a run, otherwise 4 · minimum 8 in a run, otherwise 16 · alignment 8 or 16 · malloc and free O(1),
 *   amortised over cache flushes
 *
 *   run   | size+flags | freeSlot | tally | next | back | slot | slot | … |
 *                      ^ a multiple of runUnit
 *
 * A run is one of the tagged blocks that heap-core's tagged/layout.ts draws. As there, a `payload` is a byte address,
 * and a `block`, `run` or `size` counts words.
 *
 * Size class c holds requests of 8c − 7 to 8c bytes. Any slot or block with 8c usable bytes can serve it.
 *
 * At an alignment of 16 bytes, slots have even classes and blocks odd ones, so a request is served from its own class
 * or the next.
 */
import { Books } from '@heapsmith/heap-core/internal';

/** Lengths in words. */
export const enum Words {
  RunHeader = 4,
  /** The run's own header and its block's. */
  RunOverhead = 5,
}

export const enum Count {
  CacheClasses = 64,
  CachedBytes = CacheClasses * 8,
  RunClasses = 31,
  IdleRuns = 8,
  MaxRunUnits = 8,
  /** Fewer would not repay a run's header. */
  MinSlots = 4,
}

export const enum Bytes {
  /** Up to this size, a heap leaves no hole unfilled. */
  TightHeap = 256 << 10,
  /** A slot that would have this much to spare moves to a smaller one. */
  SpareSlot = 16,
}

/** Word offsets into a run. */
export const enum Run {
  /** A chain of its free slots. A run is on its class's list exactly when this is not empty. */
  FreeSlots,
  Tally,
  Next,
  Back,
}

/** Fields of `Run.Tally`. */
export const enum Tally {
  /** Slots that are in use or in the cache. */
  Taken = 0x7fff,
  /** The run is in `State.IdleRuns`. */
  Idle = 0x8000,
  CapacityShift = 16,
}

/**
 * A chain links free payloads through their first words. Each link also carries, in its low bits, how many
 * more payloads may be pushed in front of it, so a cache needs no counter.
 */
export const enum Chain {
  Payload = -8,
  Room = 7,
  /** An empty chain with full room. A zero word is an empty chain that takes nothing. */
  Open = Room,
}

/** A byte of the run map: 0 outside runs, otherwise the slot size plus the units back to the run's start. */
export const enum MapEntry {
  SlotBytes = -8,
  ClassShift = 3,
  UnitsBack = 7,
}

/** Word offsets into the state, beside `Books`. */
export const enum State {
  IdleCount = Books.Spare,
  /** One bit for each class whose cache the next flush empties. */
  FlushMask = Books.Length,
  IdleRuns = FlushMask + Count.CacheClasses / 32,
  /** One byte for each class: its live blocks up to `runDemand`, and above that the length of its next run. */
  Demand = IdleRuns + Count.IdleRuns,
  /** Indexed by class, from 1. */
  Runs = Demand + (Count.RunClasses + 1) / 4 - 1,
  /** Indexed by class, from 1. */
  Cache = Runs + Count.RunClasses,
}
