import type { Audit } from '@heapsmith/heap-core/internal';
import { Branch, Node } from './layout.js';

/** An AVL tree of 2²⁶ blocks, more than a heap can hold, is at most 38 deep. */
const MAX_DEPTH = 40;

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

  const insertInto = (tree: number, block: number): number => {
    if (tree === 0) return join(0, block, 0);
    return precedes(block, tree)
      ? balance(insertInto(left(tree), block), tree, right(tree))
      : balance(left(tree), tree, insertInto(right(tree), block));
  };

  const removeFrom = (tree: number, block: number): number => {
    const low = left(tree);
    const high = right(tree);
    if (tree !== block) {
      return precedes(block, tree)
        ? balance(removeFrom(low, block), tree, high)
        : balance(low, tree, removeFrom(high, block));
    }
    if (high === 0) return low;
    let successor = high;
    while (left(successor) !== 0) successor = left(successor);
    return balance(low, successor, removeFrom(high, successor));
  };

  const replaceIn = (tree: number, old: number, block: number): number => {
    if (tree === old) return join(left(old), block, right(old));
    return precedes(old, tree)
      ? join(replaceIn(left(tree), old, block), tree, right(tree))
      : join(left(tree), tree, replaceIn(right(tree), old, block));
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
    insert(block: number): void {
      words[root] = insertInto(words[root], block);
    },
    remove(block: number): void {
      words[root] = removeFrom(words[root], block);
    },
    replace(old: number, block: number): void {
      words[root] = replaceIn(words[root], old, block);
    },
  };
}
