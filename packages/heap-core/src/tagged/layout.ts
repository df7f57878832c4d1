/*
 * Tagged blocks: the layer under packed and slab, which differ in how they keep small blocks in runs.
 *
 *   used block   | size+flags | payload …                       |
 *   free block   | size       | next | back | …          | size |      the block above has LowerFree set
 *   segment      | older segment | block | block | … | wilderness … | fence |
 *                                                    Top            End
 *
 * Two kinds of number are kept apart by name. A `payload` is a byte address, as callers see it. A `block`,
 * `segment` or `size` counts 4-byte words, so it indexes `words` with no shift.
 *
 *   payload = 4 × (block + 1)      block is odd and size is even      tag = 4 × size + flags
 *   above(block) = block + size    no two free blocks touch, and none touches the wilderness
 *
 * The `granule` is the alignment in words: size ≡ block + 1 ≡ segment ≡ 0 (mod granule).
 * Saved heaps hold these bytes, so a change here is a new layout of both strategies.
 */

export const enum Tag {
  Used = 1,
  LowerFree = 2,
  Flags = 3,
  /** The low bit of the size, which only a fence has. */
  Fence = 4,
}

/** Lengths in words. */
export const enum BlockSize {
  Min = 4,
  /** The block that holds the bins' heads, before it is rounded up to the granule. */
  BinTable = 130,
}

export const enum Bin {
  Count = 128,
  /** Bins below this hold one size each. */
  Exact = 16,
}

/** Word offsets into a free block. */
export const enum Link {
  Next = 1,
  /** The word that points to this block: a bin's head, or the previous block's Next. */
  Back = 2,
}

/** Word offsets into the state, which is the static space, or a thread's arena. */
export const enum Books {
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
  /** The strategy's own, as are the words from `Length` up to `StateLength`. */
  Spare,
  /** Words in the bins. */
  Binned,
  /** Where the last block ended when realloc last grew it into the wilderness. */
  GrowingEnd,
  /** One bit for each word of `Bitmap` that is not zero. */
  Summary,
  /** One bit for each bin that is not empty. */
  Bitmap,
  Length = Bitmap + Bin.Count / 32,
  StateLength = 128,
}
