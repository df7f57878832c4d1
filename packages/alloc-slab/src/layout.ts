/*
 * slab: a cache of just-freed blocks, over headerless runs for small sizes, over a segregated best fit.
 *
 *   overhead 0 in a run, otherwise 4 · minimum 8 in a run, otherwise 16 · alignment 8 or 16 · malloc and free O(1),
 *   amortised over cache flushes
 *
 *   used block   | size+flags | payload …                       |
 *   free block   | size       | next | back | …          | size |      the block above has LowerFree set
 *   run          | size+flags | freeSlot | tally | next | back | slot | slot | … |
 *                             ^ a multiple of runUnit
 *   segment      | older segment | block | block | … | wilderness … | fence |
 *                                                    Top            End
 *
 * Two kinds of number are kept apart by name. A `payload` is a byte address, as callers see it. A `block`,
 * `run`, `segment` or `size` counts 4-byte words, so it indexes `words` with no shift.
 *
 *   payload = 4 × (block + 1)      block is odd and size is even      tag = 4 × size + flags
 *   above(block) = block + size    no two free blocks touch, and none touches the wilderness
 *
 * Size class c holds requests of 8c − 7 to 8c bytes. Any slot or block with 8c usable bytes can serve it.
 *
 * The `granule` is the alignment in words: size ≡ block + 1 ≡ segment ≡ 0 (mod granule). At 16 bytes, slots have
 * even classes and blocks odd ones, so a request is served from its own class or the next.
 */

export const enum Tag {
  Used = 1,
  LowerFree = 2,
  Flags = 3,
  /** The low bit of the size, which only a fence has. */
  Fence = 4,
}

/** Lengths in words. */
export const enum Words {
  MinBlock = 4,
  RunHeader = 4,
  /** The run's own header and its block's. */
  RunOverhead = 5,
  /** The block that holds the bins' heads, before it is rounded up to the granule. */
  BinTable = 130,
}

export const enum Count {
  Bins = 128,
  /** Bins below this hold one size each. */
  ExactBins = 16,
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
  /** Up to here a loop is quicker than the call into `copyWithin`. */
  LoopCopy = 512,
  /** A slot that would have this much to spare moves to a smaller one. */
  SpareSlot = 16,
}

/** Word offsets into a free block. */
export const enum Link {
  Next = 1,
  /** The word that points to this block: a bin's head, or the previous block's Next. */
  Back = 2,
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

/** Word offsets into the state, which is the static space, or a thread's arena. */
export const enum State {
  Top,
  End,
  /** The newest segment. */
  Segment,
  /** The word at which the bins' heads start. */
  Bins,
  /** The newest free block, which is kept out of the bins because it is the likeliest to change next. */
  Recent,
  /** The byte at `Map + unit` describes that unit, for units below `MapEnd`. */
  Map,
  MapEnd,
  IdleCount,
  /** Words in the bins. */
  Binned,
  /** Where the last block ended when realloc last grew it into the wilderness. */
  GrowingEnd,
  /** One bit for each word of `Bitmap` that is not zero. */
  Summary,
  /** One bit for each bin that is not empty. */
  Bitmap,
  /** One bit for each class whose cache the next flush empties. */
  FlushMask = Bitmap + Count.Bins / 32,
  IdleRuns = FlushMask + Count.CacheClasses / 32,
  /** One byte for each class: its live blocks up to `runDemand`, and above that the length of its next run. */
  Demand = IdleRuns + Count.IdleRuns,
  /** Indexed by class, from 1. */
  Runs = Demand + (Count.RunClasses + 1) / 4 - 1,
  /** Indexed by class, from 1. */
  Cache = Runs + Count.RunClasses,
  Length = Cache + Count.CacheClasses + 1,
}
