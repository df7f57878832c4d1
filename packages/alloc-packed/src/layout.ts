/*
 * packed: small blocks of all sizes side by side with no headers, over a segregated fit for the rest.
 *
 *   overhead 0 in a run, otherwise 4; and a bit for each grain up to the highest run · minimum 1 grain ·
 *   alignment 8 or 16, which is the grain · malloc and free O(1), amortised over sweeps
 *
 *   run      | tag | block | block     | block | block       | stop |  the next tagged block …
 *   bitmap         1 0 0 0 1 0 0 0 0 0 1 0 0 0 1 0 0 0 0 0 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 …
 *
 * A run is one of the tagged blocks that heap-core's tagged/layout.ts draws, though its tag does not hold its length.
 * A bit is set where each of its blocks starts, and at its stop, a last grain that ends with the next block's tag.
 * So a payload is small exactly if its bit is set, and its size is the distance to the next bit.
 *
 *   1 ≤ a small block's grains ≤ 32       grains from a stop to the next run's first block > 32
 *
 * So 32 clear bits after a set one show a stop, and 32 before it show a run's first block.
 *
 * A free small block is on the list of its size, and is not merged until a sweep. New ones are cut from a cursor's
 * stretch, which counts as one free block, and is the only one that may be longer than 32 grains.
 *
 * Here `size`, `start` and `end` count bytes. Only a `block`, a `hole` and a `length` count words, as tagged blocks do.
 */
import { Books } from '@heapsmith/heap-core/internal';

export const enum Grains {
  /** Of the largest small block. */
  Most = 32,
  /** The least distance between two runs. */
  Gap = Most + 1,
}

/**
 * Each band of sizes has a cursor of its own. When blocks of very different sizes alternate and one kind is freed,
 * it then leaves holes that can be used.
 */
export const enum Band {
  TinyBytes = 32,
  SmallBytes = 128,
  Count = 3,
}

/** Word offsets into a cursor. */
export const enum Cursor {
  Start,
  End,
  Words,
}

/** A list links free blocks through their first words. The low bits of a link are about the block that it leads to. */
export const enum Chain {
  Payload = -8,
  /** Its second word holds the bytes in it and in the rest of the list. */
  Tallied = 1,
  /** It is what a sweep left, and so is the rest of the list. */
  Swept = 2,
}

/** Word offsets into the state, after `Books`. */
export const enum State {
  Cursors = Books.Length,
  // A sweep starts the words from here to `Pleas` afresh.
  /** One bit for each list whose blocks may be split for smaller requests. */
  Splittable = Cursors + Band.Count * Cursor.Words,
  /** How many blocks the last sweep left on the lists, and the bytes in those that are still there, at most. */
  SweptBlocks,
  SweptBytes,
  /** The heap size at which the lists are tallied again. */
  NextTally,
  /** Requests since the last sweep that badly needed another. */
  Pleas,
  /** Small requests that were served with a tag, because the bitmap did not reach their place. */
  Unmapped,
  /** While this is positive, runs go low, out of the way of blocks that grow. */
  LowRunCredit,
  /** The heads, by grains less 1. */
  Lists,
  /** Small requests in a row that were served with a tag, because a run was too near to their place. */
  Crowded = Lists + Grains.Most,
}
