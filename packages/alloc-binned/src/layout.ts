/*
 * binned: free blocks sorted into bins by size, with a boundary tag at both ends of every block.
 *
 *   overhead 8 bytes · minimum block 16 to 256 · alignment 8 to 64 · malloc O(searchLimit) · free O(1)
 *
 *   used   | size+Used | payload …                  | size+Used |
 *   free   | size      | next | backLink | …        | size      |
 *          block       block + 4
 *
 *   heap   | pad | used tag | block | block | … | wilderness … | spare tag |
 *                           First               Top            End
 *
 * The wilderness has no tags and is in no bin. When another user of the heap has moved the break, the
 * bytes in between become one block tagged Foreign, which is never freed.
 *
 *   size ≡ 0 and block + 4 ≡ 0 (mod alignment)          above(block) = block + size
 */

export const enum Bytes {
  Tag = 4,
  Overhead = 2 * Tag,
  SmallestBlock = 16,
  /** As many 8-byte steps as the static space has room for. */
  LinearLimit = 512,
  CacheLine = 64,
}

export const enum Tag {
  Used = 1,
  Foreign = 2,
  SizeMask = -8,
}

/** Word offsets into a free block. */
export const enum Link {
  Next = 1,
  /** The index of the word that points to this block: a bin's head, or the previous block's Next. */
  Back = 2,
}

export const enum Bin {
  FirstPowerOfTwo = Bytes.LinearLimit / 8,
  Count = FirstPowerOfTwo + 32,
  /** A search limit that no bin reaches. */
  Whole = 0x3fff_ffff,
}

/** Word offsets into the static space. */
export const enum State {
  Top,
  End,
  First,
  /** Where the first sbrk began. */
  Start,
  /** The newest free block. It joins its bin only when a newer one comes, as it often changes again first. */
  Recent,
  /** One bit for each bin that is not empty. */
  Bitmap,
  Heads = Bitmap + Bin.Count / 32,
}
