/*
 * Arenas: each thread has an allocator of its own, and all of them take chunks from one heap.
 *
 *   origin                   break                                       end
 *   | chunk | chunk | chunk | →         ← | table | arenas | older table |
 *
 *   table   | owner of each chunk | address map |
 *   arena   | allocator's state | outbox | inbox, lock |       what other threads write has its own cache line
 *
 * A block that another thread frees is sent back to its owner, with no lock. The owner collects such blocks when it
 * runs short. A thread that leaves abandons its arena. The next thread to join takes that arena whole, unless a running
 * thread runs short first and reclaims it: the chunks change owner at once, and the free lists follow step by step.
 *
 * Read define.ts first, then thread.ts and calls.ts.
 */

export const enum Chunk {
  Shift = 14,
  Bytes = 1 << Shift,
}

/** How a strategy's address map divides the heap. */
export interface Geometry {
  /** The first address that the map describes. Chunks start here. */
  readonly origin: number;
  /** One byte of the map stands for 2 to the power of this many bytes. */
  readonly unitShift: number;
  /** The words at the start of each segment that no run may take. */
  readonly guardWords: number;
}

/** Word offsets into an arena. The allocator's state comes first. */
export const enum ArenaField {
  /** These two are the tagged blocks' fields of the same names. */
  MapBase = 5,
  MapEnd,
  /** The outbox is a list of blocks that this thread has freed for one other thread, and not yet sent. */
  OutboxHead = 128,
  OutboxTail,
  OutboxOwner,
  OutboxLoad,
  /** How many blocks this thread has put in its outbox, and a ring of the last few. */
  PostCount,
  LastPosted,
  /** What `prefetch` read. It is stored so that the reads are not optimised away. */
  Prefetched = LastPosted + 8,
  /** Blocks that were taken out of the inbox, and are yet to be freed. */
  Backlog,
  /** One more than the seat of the arena that this one is reclaiming, or 0. */
  Reclaiming,
  /** Blocks that other threads have freed for this one. */
  Inbox = 160,
  /** See `Arena.mapLock`. */
  MapLock,
  Words = 256,
}

export const enum Inbox {
  /** Its arena has been reclaimed, so a sender must look up the owner again. */
  Closed = -1,
}

export const enum Step {
  /** The most blocks that one step of collecting or reclaiming handles. */
  Blocks = 256,
}

/** Word offsets into the static space. */
export const enum Directory {
  /** The byte at `Owners + chunk` is one more than the seat that owns the chunk, or 0. */
  Owners,
  /** As `ArenaField.MapBase`, for the newest table. */
  MapBase,
  /** How many chunks the newest table covers. */
  Chunks,
  /** For each seat, the word at which its arena starts, or 0. */
  Arenas = 16,
}
