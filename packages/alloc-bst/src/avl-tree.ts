// AVL trees whose nodes are free blocks. A subtree is named by the block at its root, and 0 is the empty one.
import { words } from '@heapsmith/allocator-parts/instance';
import { sizeOf, state } from './layout.js';

/** The two trees, each as the word offset in a block at which its fields start. */
export const enum Tree {
  ByAddress = 1,
  BySize = 5,
}

/** Word offsets from there. */
const enum Node {
  Left,
  Right,
  Height,
  /** Only the tree by address has it. */
  Largest,
}

const enum Graft {
  Unchanged = -1,
}

export function rootOf(tree: Tree): number {
  return tree === Tree.ByAddress ? state.root : state.sizeRoot;
}

export function leftOf(tree: Tree, block: number): number {
  return words[(block >> 2) + tree + Node.Left];
}

export function rightOf(tree: Tree, block: number): number {
  return words[(block >> 2) + tree + Node.Right];
}

export function heightOf(tree: Tree, block: number): number {
  return block === 0 ? 0 : words[(block >> 2) + tree + Node.Height];
}

/** The largest size in a subtree of the tree by address. */
export function largestIn(block: number): number {
  return block === 0 ? 0 : words[(block >> 2) + Tree.ByAddress + Node.Largest];
}

export function precedes(tree: Tree, first: number, second: number): boolean {
  if (tree === Tree.ByAddress || sizeOf(first) === sizeOf(second)) return first < second;
  return sizeOf(first) < sizeOf(second);
}

/** Makes `block` the parent of two subtrees. */
function join(tree: Tree, left: number, block: number, right: number): number {
  const node = (block >> 2) + tree;
  words[node + Node.Left] = left;
  words[node + Node.Right] = right;
  words[node + Node.Height] = Math.max(heightOf(tree, left), heightOf(tree, right)) + 1;
  if (tree === Tree.ByAddress) {
    words[node + Node.Largest] = Math.max(sizeOf(block), Math.max(largestIn(left), largestIn(right)));
  }
  return block;
}

function rotateRight(tree: Tree, left: number, block: number, right: number): number {
  const outer = leftOf(tree, left);
  const inner = rightOf(tree, left);
  if (heightOf(tree, outer) >= heightOf(tree, inner))
    return join(tree, outer, left, join(tree, inner, block, right));
  const lower = join(tree, outer, left, leftOf(tree, inner));
  const upper = join(tree, rightOf(tree, inner), block, right);
  return join(tree, lower, inner, upper);
}

function rotateLeft(tree: Tree, left: number, block: number, right: number): number {
  const inner = leftOf(tree, right);
  const outer = rightOf(tree, right);
  if (heightOf(tree, outer) >= heightOf(tree, inner))
    return join(tree, join(tree, left, block, inner), right, outer);
  const lower = join(tree, left, block, leftOf(tree, inner));
  const upper = join(tree, rightOf(tree, inner), right, outer);
  return join(tree, lower, inner, upper);
}

/** As `join`, for subtrees whose heights may differ by two. */
function balance(tree: Tree, left: number, block: number, right: number): number {
  const lean = heightOf(tree, left) - heightOf(tree, right);
  if (lean > 1) return rotateRight(tree, left, block, right);
  return lean < -1 ? rotateLeft(tree, left, block, right) : join(tree, left, block, right);
}

/**
 * Puts `replacement` at the place under `parent` where `target` is or belongs, and rebalances on the way back up.
 * Returns what takes the place of `parent`, or `Graft.Unchanged` once the blocks above need no update.
 */
function graftUnder(tree: Tree, parent: number, target: number, replacement: number): number {
  if (parent === 0 || parent === target) return replacement;
  const goesLeft = precedes(tree, target, parent);
  const child = graftUnder(
    tree,
    goesLeft ? leftOf(tree, parent) : rightOf(tree, parent),
    target,
    replacement,
  );
  if (child === Graft.Unchanged) return child;
  const oldHeight = heightOf(tree, parent);
  const oldLargest = largestIn(parent);
  const top = balance(
    tree,
    goesLeft ? child : leftOf(tree, parent),
    parent,
    goesLeft ? rightOf(tree, parent) : child,
  );
  const isSame = top === parent && heightOf(tree, top) === oldHeight && largestIn(top) === oldLargest;
  return isSame ? Graft.Unchanged : top;
}

function graft(tree: Tree, target: number, replacement: number): void {
  const root = graftUnder(tree, rootOf(tree), target, replacement);
  if (root === Graft.Unchanged) return;
  if (tree === Tree.ByAddress) state.root = root;
  else state.sizeRoot = root;
}

export function insertInTree(tree: Tree, block: number): void {
  graft(tree, block, join(tree, 0, block, 0));
}

/** Gives `block`, which sorts into the same place, the position of `old`. */
export function replaceInTree(tree: Tree, old: number, block: number): void {
  graft(tree, old, join(tree, leftOf(tree, old), block, rightOf(tree, old)));
}

export function removeFromTree(tree: Tree, block: number): void {
  const left = leftOf(tree, block);
  const right = rightOf(tree, block);
  if (left === 0 || right === 0) {
    graft(tree, block, left === 0 ? right : left);
    return;
  }
  let successor = right;
  while (leftOf(tree, successor) !== 0) successor = leftOf(tree, successor);
  graft(tree, successor, rightOf(tree, successor));
  replaceInTree(tree, block, successor);
}
