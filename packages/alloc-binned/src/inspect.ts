// Checking and walking a heap of binned.
import { isAligned } from '@heapsmith/allocator-parts/alignment';
import { heap, words } from '@heapsmith/allocator-parts/instance';
import type { Block } from '@heapsmith/heap-core';
import { type Audit, factoryOf, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import { binBitmap, binHeads, binOf } from './bins.js';
import {
  alignment,
  Bin,
  backLinkOf,
  isFree,
  nextLinkOf,
  params,
  payloadOf,
  sizeOf,
  state,
  Tag,
  tagBelow,
  tagOf,
  wildernessSize,
} from './layout.js';
import { Bytes } from './params.js';

function isForeign(block: number): boolean {
  return (tagOf(block) & Tag.Foreign) !== 0;
}

function* walk(): Generator<Block> {
  if (state.top === 0) return;
  yield unusedBlock(state.start, state.first - state.start, 'metadata');
  for (let block = state.first; block < state.top; block += sizeOf(block)) {
    const size = sizeOf(block);
    if (size <= 0) return;
    if (isFree(tagOf(block))) yield unusedBlock(block, size, 'free');
    else if (!isForeign(block)) yield usedBlock(block, size, payloadOf(block), size - Bytes.Overhead);
  }
  if (wildernessSize() > 0) yield unusedBlock(state.top, wildernessSize(), 'free');
  yield unusedBlock(state.end, Bytes.Tag, 'metadata');
}

function inspectBlocks(audit: Audit): void {
  audit.require(tagBelow(state.first) === Tag.Used, state.first, 'the tag below the first block is damaged');
  let isFreeBelow = false;
  for (let block = state.first; block < state.top; block += sizeOf(block)) {
    const tag = tagOf(block);
    const size = sizeOf(block);
    const least = isForeign(block) ? Bytes.Overhead : params.minBlock;
    if (!audit.require(size >= least, block, 'the block is below the minimum size')) return;
    if (!audit.require(size <= state.top - block, block, 'the block runs past the end of the heap')) return;
    audit.require(isAligned(size, alignment), block, 'the size is not a multiple of the alignment');
    audit.require(tagBelow(block + size) === tag, block, 'the header and footer disagree');
    const touches = isFree(tag) && (isFreeBelow || block + size === state.top);
    audit.require(!(touches && params.coalesce), block, 'two free blocks touch and were not merged');
    if (isFree(tag)) audit.expectListed(block);
    isFreeBelow = isFree(tag);
  }
}

function inspectBin(audit: Audit, bin: number): void {
  let link = binHeads + bin;
  const isMarked = ((words[binBitmap + (bin >> 5)] >> bin) & 1) === 1;
  audit.require(isMarked === (words[link] !== 0), link << 2, 'the bitmap disagrees with the bin');
  for (let block = words[link]; block !== 0 && audit.follow(link << 2, block); block = words[link]) {
    audit.require(binOf(sizeOf(block)) === bin, block, 'the block is in the wrong bin');
    audit.require(words[backLinkOf(block)] === link, block, 'the back link does not match the forward link');
    link = nextLinkOf(block);
  }
}

function inspect(audit: Audit): void {
  if (state.first !== 0 || state.top !== 0 || state.end !== 0) {
    const isInside =
      state.first <= state.top &&
      state.top <= state.end &&
      heap.contains(state.first - Bytes.Tag, Bytes.Tag) &&
      heap.contains(state.top, wildernessSize() + Bytes.Tag);
    if (!audit.require(isInside, heap.staticAddress, 'the wilderness is outside the heap')) return;
    inspectBlocks(audit);
  }
  if (state.newestFree !== 0) audit.follow(heap.staticAddress, state.newestFree);
  for (let bin = 0; bin < Bin.Count; bin++) inspectBin(audit, bin);
  audit.requireListed('the free block is in no bin');
}

export const openInspection = factoryOf({ inspect, walk });
