// Checking and walking a heap of bst or of thread-local.
import { isAligned } from '@heapsmith/allocator-parts/alignment';
import { heap, stateWord, words } from '@heapsmith/allocator-parts/instance';
import type { Block } from '@heapsmith/heap-core';
import { type Audit, factoryOf, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import { heightOf, largestIn, leftOf, precedes, rightOf, rootOf, Tree } from './avl-tree.js';
import {
  endOf,
  isBestFit,
  isTree,
  nextLinkOf,
  params,
  payloadOf,
  SegmentField,
  segments,
  sizeOf,
  staticWord,
  Tag,
  tagOf,
} from './layout.js';
import { Bytes, Field } from './params.js';

/** An AVL tree of 2²⁶ blocks, which is more than a heap can hold, is at most 38 deep. */
const MAX_DEPTH = 40;

interface Segment {
  readonly start: number;
  readonly end: number;
}

/** The segments in address order, or undefined when their records are damaged. */
function listSegments(): Segment[] | undefined {
  if (segments.firstStart === 0) return segments.end === 0 ? [] : undefined;
  const found: Segment[] = [];
  for (let record = staticWord, limit = heap.sbrk(0); ; record = limit >> 2) {
    const start = words[record + SegmentField.Start];
    const end = words[record + SegmentField.End];
    if (!(start >= heap.lo && start < end && end <= limit && isAligned(start, Bytes.Alignment)))
      return undefined;
    found.push({ start, end });
    if (start === segments.firstStart) return found.reverse();
    limit = start - Bytes.SegmentRecord;
  }
}

function* walk(): Generator<Block> {
  for (const [index, { start, end }] of (listSegments() ?? []).entries()) {
    if (index > 0) yield unusedBlock(start - Bytes.SegmentRecord, Bytes.SegmentRecord, 'metadata');
    for (let block = start; block < end; block = endOf(block)) {
      const size = sizeOf(block);
      if (size <= 0) return;
      yield tagOf(block) & Tag.Used
        ? usedBlock(block, size, payloadOf(block), size - Bytes.Header)
        : unusedBlock(block, size, 'free');
    }
  }
}

/** Checks the blocks, and returns the free ones. */
function inspectBlocks(audit: Audit, mustBeMerged: boolean): number[] {
  const found = listSegments();
  audit.require(found !== undefined, heap.staticAddress, 'the record of a chunk is damaged');
  const freeBlocks: number[] = [];
  for (const { start, end } of found ?? []) {
    let isFreeBelow = false;
    for (let block = start; block < end; block = endOf(block)) {
      const size = tagOf(block) & ~Tag.Used;
      const isFree = size === tagOf(block);
      const isSound =
        audit.require(size >= Bytes.MinBlock, block, 'the block is below the minimum size') &&
        audit.require(
          isAligned(size, Bytes.Alignment),
          block,
          'the size is not a multiple of the alignment',
        ) &&
        audit.require(size <= end - block, block, 'the block runs past the end of its chunk');
      if (!isSound) break;
      audit.require(
        !(isFree && isFreeBelow && mustBeMerged),
        block,
        'two free blocks touch and were not merged',
      );
      if (isFree) freeBlocks.push(block);
      isFreeBelow = isFree;
    }
  }
  return freeBlocks;
}

function inspectList(audit: Audit, head: number): void {
  for (
    let link = head;
    words[link] !== 0 && audit.follow(link << 2, words[link]);
    link = nextLinkOf(words[link])
  ) {
    audit.require(words[link] > link << 2, words[link], 'the free blocks are out of order');
  }
}

function inspectNode(audit: Audit, tree: Tree, block: number): void {
  const [left, right] = [leftOf(tree, block), rightOf(tree, block)];
  const [leftHeight, rightHeight] = [heightOf(tree, left), heightOf(tree, right)];
  const height = Math.max(leftHeight, rightHeight) + 1;
  audit.require(heightOf(tree, block) === height, block, "the subtree's height is wrong");
  audit.require(Math.abs(leftHeight - rightHeight) <= 1, block, 'the tree is out of balance');
  if (tree === Tree.BySize) return;
  const largest = Math.max(sizeOf(block), largestIn(left), largestIn(right));
  audit.require(largestIn(block) === largest, block, "the subtree's largest size is wrong");
}

function inspectTree(audit: Audit, tree: Tree): void {
  let previous = 0;
  /** False if the block's fields are not safe to read. */
  const visit = (parent: number, block: number, depth: number): boolean => {
    if (block === 0) return true;
    if (!audit.follow(parent, block)) return false;
    if (!audit.require(depth < MAX_DEPTH, block, 'the tree is out of balance')) return false;
    const isLeftSafe = visit(block, leftOf(tree, block), depth + 1);
    audit.require(
      previous === 0 || precedes(tree, previous, block),
      block,
      'the free blocks are out of order',
    );
    previous = block;
    if (visit(block, rightOf(tree, block), depth + 1) && isLeftSafe) inspectNode(audit, tree, block);
    return true;
  };
  visit(heap.staticAddress, rootOf(tree), 0);
}

/** Requires that `followLinks` reaches every one of the free blocks. */
function inspectIndex(audit: Audit, freeBlocks: readonly number[], followLinks: () => void): void {
  for (const block of freeBlocks) audit.expectListed(block);
  followLinks();
  audit.requireListed('the free block is not in the index');
}

function inspect(audit: Audit): void {
  const freeBlocks = inspectBlocks(audit, params.coalesce);
  if (!isTree) inspectIndex(audit, freeBlocks, () => inspectList(audit, stateWord + Field.Root));
  if (isTree) inspectIndex(audit, freeBlocks, () => inspectTree(audit, Tree.ByAddress));
  if (isTree && isBestFit) inspectIndex(audit, freeBlocks, () => inspectTree(audit, Tree.BySize));
}

/** For thread-local, whose lists start in the words `heads`. Free blocks on different lists may touch. */
function inspectLists(audit: Audit, heads: readonly number[]): void {
  inspectIndex(audit, inspectBlocks(audit, false), () => {
    for (const head of heads) inspectList(audit, head);
  });
}

export const openInspection = factoryOf({ inspect, inspectLists, walk });
