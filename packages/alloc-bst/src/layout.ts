/*
 * bst: free blocks kept in address order, as a list or as a balanced tree inside the blocks themselves.
 *
 *   overhead 16 bytes · minimum block 32 · alignment 16 · malloc and free O(log n), or O(n) as a list
 *
 *   used          | size+Used | unused (12) | payload …
 *   free, list    | size | next | …
 *   free, tree    | size | left | right | height | largest | left′ | right′ | height′ | …
 *
 * `largest` is the largest size in the subtree, which leads first fit straight to its block. The primed
 * fields form a second tree, ordered by size, which exists only for best fit.
 *
 * Neighbours come from the index and never from reading past a block, so chunks need not be adjacent.
 * A chunk that does not continue the last one starts with a record of the stretch before it, for walks.
 *
 *   block ≡ size ≡ 0 (mod 16)          free blocks a < b  ⇒  a + size(a) < b
 */

export const enum Bytes {
  Unit = 16,
  Header = 16,
  MinBlock = 32,
  SegmentRecord = 16,
}

export const enum Tag {
  Used = 1,
  SizeMask = -Bytes.Unit,
}

/** Word offsets into a free block. */
export const enum Node {
  Next = 1,
  ByAddress = 1,
  Largest = 4,
  BySize = 5,
}

/** Word offsets from `Node.ByAddress` or `Node.BySize`. */
export const enum Branch {
  Left,
  Right,
  Height,
}

/** Word offsets into the static space. A segment record has the first two, for the segment before it. */
export const enum State {
  SegmentStart,
  SegmentEnd,
  FirstSegment,
  /** The head of the list, or the root of the tree by address. */
  Root,
  SizeRoot,
}
