import type { Audit } from '@heapsmith/heap-core/internal';
import { Branch, Node } from './layout.js';

/** An AVL tree of 2²⁶ blocks, more than a heap can hold, is at most 38 deep. */
const MAX_DEPTH = 40;
/** A flag in a path, in a bit that no block's address has. */
const WENT_RIGHT = 1;

export interface AvlTree {
  left(block: number): number;
  right(block: number): number;
  /** The largest size in a subtree of the tree by address; 0 for an empty one. */
  largest(block: number): number;
  insert(block: number): void;
  remove(block: number): void;
  /** Gives `block`, which sorts into the same place, the position of `old`. */
  replace(old: number, block: number): void;
  inspect(audit: Audit, freeBlocks: readonly number[]): void;
}

/** A tree over free blocks, rooted in the word `root`. `fields` selects the tree by address or by size. */
export function openAvlTree(words: Int32Array, root: number, fields: Node.ByAddress | Node.BySize): AvlTree {
  const isByAddress = fields === Node.ByAddress;
  const left = (block: number): number => words[(block >> 2) + fields + Branch.Left];
  const right = (block: number): number => words[(block >> 2) + fields + Branch.Right];
  const height = (block: number): number => (block === 0 ? 0 : words[(block >> 2) + fields + Branch.Height]);
  const largest = (block: number): number => (block === 0 ? 0 : words[(block >> 2) + Node.Largest]);
  const largestOf = (block: number, low: number, high: number): number =>
    Math.max(words[block >> 2], largest(low), largest(high));
  const precedes = (a: number, b: number): boolean =>
    isByAddress || words[a >> 2] === words[b >> 2] ? a < b : words[a >> 2] < words[b >> 2];

  /** Makes `block` the parent of two subtrees. */
  const join = (low: number, block: number, high: number): number => {
    const at = (block >> 2) + fields;
    words[at + Branch.Left] = low;
    words[at + Branch.Right] = high;
    words[at + Branch.Height] = Math.max(height(low), height(high)) + 1;
    if (isByAddress) words[(block >> 2) + Node.Largest] = largestOf(block, low, high);
    return block;
  };

  const rotateRight = (low: number, block: number, high: number): number => {
    const outer = left(low);
    const inner = right(low);
    if (height(outer) >= height(inner)) return join(outer, low, join(inner, block, high));
    return join(join(outer, low, left(inner)), inner, join(right(inner), block, high));
  };

  const rotateLeft = (low: number, block: number, high: number): number => {
    const inner = left(high);
    const outer = right(high);
    if (height(outer) >= height(inner)) return join(join(low, block, inner), high, outer);
    return join(join(low, block, left(inner)), inner, join(right(inner), high, outer));
  };

  /** As join, for subtrees whose heights may differ by two. */
  const balance = (low: number, block: number, high: number): number => {
    const lean = height(low) - height(high);
    if (lean > 1) return rotateRight(low, block, high);
    return lean < -1 ? rotateLeft(low, block, high) : join(low, block, high);
  };

  /** The ancestors of the block last sought, from the root. Scratch: it means nothing between calls. */
  const path = new Int32Array(MAX_DEPTH);

  /** Walks down to `block`, or to where it belongs, and returns the length of the path. */
  const seek = (block: number): number => {
    let depth = 0;
    for (let tree = words[root]; tree !== 0 && tree !== block; depth++) {
      const goesLeft = precedes(block, tree);
      path[depth] = goesLeft ? tree : tree | WENT_RIGHT;
      tree = goesLeft ? left(tree) : right(tree);
    }
    return depth;
  };

  /** Hangs `subtree` at the end of the path, and mends the ancestors until one turns out unchanged. */
  const retrace = (pathLength: number, subtree: number): void => {
    let child = subtree;
    for (let depth = pathLength - 1; depth >= 0; depth--) {
      const parent = path[depth] & ~WENT_RIGHT;
      const oldHeight = height(parent);
      const oldLargest = largest(parent);
      const wentLeft = path[depth] === parent;
      child = balance(wentLeft ? child : left(parent), parent, wentLeft ? right(parent) : child);
      if (child === parent && height(parent) === oldHeight && largest(parent) === oldLargest) return;
    }
    words[root] = child;
  };

  const replace = (old: number, block: number): void =>
    retrace(seek(old), join(left(old), block, right(old)));

  const remove = (block: number): void => {
    if (left(block) === 0 || right(block) === 0) {
      retrace(seek(block), left(block) | right(block));
      return;
    }
    let successor = right(block);
    while (left(successor) !== 0) successor = left(successor);
    remove(successor);
    replace(block, successor);
  };

  function inspect(audit: Audit, freeBlocks: readonly number[]): void {
    let previous = 0;
    const visit = (parent: number, block: number, depth: number): boolean => {
      if (block === 0) return true;
      if (
        !audit.follow(parent, block) ||
        !audit.require(depth < MAX_DEPTH, block, 'the tree is out of balance')
      )
        return false;
      const low = left(block);
      const high = right(block);
      const lowIsSafe = visit(block, low, depth + 1);
      audit.require(previous === 0 || precedes(previous, block), block, 'the free blocks are out of order');
      previous = block;
      if (!visit(block, high, depth + 1) || !lowIsSafe) return true;
      audit.require(
        height(block) === Math.max(height(low), height(high)) + 1,
        block,
        "the subtree's height is wrong",
      );
      audit.require(Math.abs(height(low) - height(high)) <= 1, block, 'the tree is out of balance');
      audit.require(
        !isByAddress || largest(block) === largestOf(block, low, high),
        block,
        "the subtree's largest size is wrong",
      );
      return true;
    };
    for (const block of freeBlocks) audit.expectListed(block);
    visit(root << 2, words[root], 0);
    audit.requireListed('the free block is not in the index');
  }

  return {
    left,
    right,
    largest,
    inspect,
    remove,
    replace,
    insert: (block: number): void => retrace(seek(block), join(0, block, 0)),
  };
}
