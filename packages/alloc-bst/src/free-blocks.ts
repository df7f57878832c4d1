// The free blocks in address order. The list and the trees give the same answers.
import { stateWord, words } from '@heapsmith/allocator-parts/instance';
import { insertInTree, largestIn, leftOf, removeFromTree, replaceInTree, rightOf, Tree } from './avl-tree.js';
import { blockWithLink, isBestFit, isTree, nextLinkOf, sizeOf, state, tagFree } from './layout.js';
import { Field } from './params.js';

const listHead: number = stateWord + Field.Root;

/** The link that points to the first block of the list at or above `address`. */
function linkTo(address: number): number {
  let link = listHead;
  while (words[link] !== 0 && words[link] < address) link = nextLinkOf(words[link]);
  return link;
}

function fitInList(size: number): number {
  let best = 0;
  for (let block = state.root; block !== 0; block = words[nextLinkOf(block)]) {
    const found = sizeOf(block);
    if (found < size) continue;
    if (!isBestFit || found === size) return block;
    if (best === 0 || found < sizeOf(best)) best = block;
  }
  return best;
}

function firstFitInTree(size: number): number {
  let block = state.root;
  if (largestIn(block) < size) return 0;
  for (;;) {
    const left = leftOf(Tree.ByAddress, block);
    if (largestIn(left) >= size) block = left;
    else if (sizeOf(block) >= size) return block;
    else block = rightOf(Tree.ByAddress, block);
  }
}

function bestFitInTree(size: number): number {
  let best = 0;
  for (let block = state.sizeRoot; block !== 0; ) {
    const fits = sizeOf(block) >= size;
    if (fits) best = block;
    block = fits ? leftOf(Tree.BySize, block) : rightOf(Tree.BySize, block);
  }
  return best;
}

/** The lowest free block of at least `size` bytes, or for best fit the lowest of the smallest. Or 0. */
export function locate(size: number): number {
  if (!isTree) return fitInList(size);
  return isBestFit ? bestFitInTree(size) : firstFitInTree(size);
}

/** The highest free block at or below `address`, or 0. */
export function freeAtOrBelow(address: number): number {
  if (!isTree) {
    const link = linkTo(address + 1);
    return link === listHead ? 0 : blockWithLink(link);
  }
  let highest = 0;
  for (let block = state.root; block !== 0; ) {
    if (block <= address) highest = block;
    block = block <= address ? rightOf(Tree.ByAddress, block) : leftOf(Tree.ByAddress, block);
  }
  return highest;
}

export function insertFree(block: number, size: number): void {
  tagFree(block, size);
  if (isTree) {
    insertInTree(Tree.ByAddress, block);
    if (isBestFit) insertInTree(Tree.BySize, block);
  } else {
    const link = linkTo(block);
    words[nextLinkOf(block)] = words[link];
    words[link] = block;
  }
}

export function removeFree(block: number): void {
  if (isTree) {
    removeFromTree(Tree.ByAddress, block);
    if (isBestFit) removeFromTree(Tree.BySize, block);
  } else {
    words[linkTo(block)] = words[nextLinkOf(block)];
  }
}

/** Puts a free block of `size` bytes in the place of `old`. No other free block may lie between them. */
export function replaceFree(old: number, block: number, size: number): void {
  if (isTree) {
    if (isBestFit) removeFromTree(Tree.BySize, old);
    tagFree(block, size);
    replaceInTree(Tree.ByAddress, old, block);
    if (isBestFit) insertInTree(Tree.BySize, block);
  } else {
    tagFree(block, size);
    words[nextLinkOf(block)] = words[nextLinkOf(old)];
    words[linkTo(old)] = block;
  }
}
