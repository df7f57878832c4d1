import type { Block, Heap } from '@heapsmith/heap-core';
import { type Audit, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import type { Bins } from './bins.js';
import { Bin, Bytes, Link, State, Tag } from './layout.js';
import type { BinnedParams } from './params.js';

export function* walk({ words, staticAddress }: Heap): Generator<Block> {
  const [top, end, first, start] = words.subarray(staticAddress >> 2);
  if (top === 0) return;
  yield unusedBlock(start, first - start, 'metadata');
  for (let block = first; block < top; ) {
    const tag = words[block >> 2];
    const size = tag & Tag.SizeMask;
    if (size <= 0) return;
    if ((tag & Tag.Used) === 0) yield unusedBlock(block, size, 'free');
    else if ((tag & Tag.Foreign) === 0)
      yield usedBlock(block, size, block + Bytes.Tag, size - Bytes.Overhead);
    block += size;
  }
  if (end > top) yield unusedBlock(top, end - top, 'free');
  yield unusedBlock(end, Bytes.Tag, 'metadata');
}

function inspectBlocks(
  audit: Audit,
  words: Int32Array,
  first: number,
  top: number,
  params: BinnedParams,
): void {
  audit.require(words[(first >> 2) - 1] === Tag.Used, first, 'the tag below the first block is damaged');
  let lowerIsFree = false;
  for (let block = first; block < top; ) {
    const tag = words[block >> 2];
    const size = tag & Tag.SizeMask;
    const isFree = (tag & Tag.Used) === 0;
    const least = tag & Tag.Foreign ? Bytes.Overhead : params.minBlock;
    if (!audit.require(size >= least, block, 'the block is below the minimum size')) return;
    if (!audit.require(size <= top - block, block, 'the block runs past the end of the heap')) return;
    audit.require(
      (size & (params.alignment - 1)) === 0,
      block,
      'the size is not a multiple of the alignment',
    );
    audit.require(words[((block + size) >> 2) - 1] === tag, block, 'the header and footer disagree');
    const touches = isFree && (lowerIsFree || block + size === top);
    audit.require(!(touches && params.coalesce), block, 'two free blocks touch and were not merged');
    if (isFree) audit.expectListed(block);
    lowerIsFree = isFree;
    block += size;
  }
}

function inspectBin(audit: Audit, words: Int32Array, state: number, bin: number, { binOf }: Bins): void {
  let link = state + State.Heads + bin;
  const isMarked = ((words[state + State.Bitmap + (bin >> 5)] >> bin) & 1) === 1;
  audit.require(isMarked === (words[link] !== 0), link << 2, 'the bitmap disagrees with the bin');
  for (let block = words[link]; block !== 0 && audit.follow(link << 2, block); block = words[link]) {
    audit.require(binOf(words[block >> 2]) === bin, block, 'the block is in the wrong bin');
    audit.require(
      words[(block >> 2) + Link.Back] === link,
      block,
      'the back link does not match the forward link',
    );
    link = (block >> 2) + Link.Next;
  }
}

export function inspect(audit: Audit, heap: Heap, params: BinnedParams, bins: Bins): void {
  const { words, staticAddress } = heap;
  const state = staticAddress >> 2;
  const first = words[state + State.First];
  const top = words[state + State.Top];
  const end = words[state + State.End];
  if (first !== 0 || top !== 0 || end !== 0) {
    const isOwn = heap.contains(first - Bytes.Tag, Bytes.Tag) && heap.contains(top, end - top + Bytes.Tag);
    const isInside = first <= top && top <= end && isOwn;
    if (!audit.require(isInside, staticAddress, 'the wilderness is outside the heap')) return;
    inspectBlocks(audit, words, first, top, params);
  }
  if (words[state + State.Recent] !== 0) audit.follow(staticAddress, words[state + State.Recent]);
  for (let bin = 0; bin < Bin.Count; bin++) inspectBin(audit, words, state, bin, bins);
  audit.requireListed('the free block is in no bin');
}
