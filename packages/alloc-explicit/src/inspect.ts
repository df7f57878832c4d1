import type { Block, Heap } from '@heapsmith/heap-core';
import { type Audit, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import { Bytes, Field, type Layout, List, State } from './layout.js';
import type { ExplicitParams } from './params.js';

function fitsHeap({ sizeOf, heapEnd }: Layout, block: number): boolean {
  const room = heapEnd() - block - Bytes.Overhead;
  return room >= 0 && sizeOf(block) >= 0 && sizeOf(block) <= room;
}

export function* walk(layout: Layout): Generator<Block> {
  const { heapStart, above, sizeOf, stateOf } = layout;
  for (let block = heapStart(); block !== 0 && fitsHeap(layout, block); block = above(block)) {
    const total = sizeOf(block) + Bytes.Overhead;
    yield stateOf(block) === State.Used
      ? usedBlock(block, total, block + Bytes.Header, sizeOf(block))
      : unusedBlock(block, total, 'free');
  }
}

/** Checks the blocks in one state, and expects them on that state's list. */
function inspectBlocks(audit: Audit, layout: Layout, params: ExplicitParams, wanted: State): void {
  const { read, heapStart, above, sizeOf, stateOf, footerOf } = layout;
  // Faults in a block of neither state are reported once, in the pass over available blocks.
  const isFirstPass = wanted === State.Available;
  let lowerState = State.Begin;
  for (let block = heapStart(); block !== 0; block = above(block)) {
    if (!fitsHeap(layout, block)) {
      audit.require(!isFirstPass, block, 'the block runs past the end of the heap');
      return;
    }
    const state = stateOf(block);
    if (state === wanted) audit.expectListed(block);
    if (!isFirstPass) continue;
    audit.require(
      state === State.Available || state === State.Used,
      block,
      'the state is neither available nor used',
    );
    audit.require(read(footerOf(block)) === sizeOf(block), block, 'the header and footer disagree');
    audit.require(
      ((block + Bytes.Header) & (params.alignment - 1)) === 0,
      block,
      'the payload is misaligned',
    );
    const touches = state === State.Available && lowerState === State.Available;
    audit.require(!(touches && params.coalesce), block, 'two free blocks touch and were not merged');
    lowerState = state;
  }
}

function inspectList(audit: Audit, { read, sizeOf, stateOf }: Layout, list: number): void {
  const end = list + List.End;
  const sentinelsHold = stateOf(list + List.Begin) === State.Begin && stateOf(end) === State.End;
  audit.require(sentinelsHold, list, 'a sentinel is damaged');
  let length = 0;
  let bytes = 0;
  for (let previous = list + List.Begin; previous !== end; ) {
    const block = read(previous + Field.Next);
    if (block !== end) {
      if (!audit.follow(previous, block)) return;
      length++;
      bytes += sizeOf(block) + Bytes.Overhead;
    }
    audit.require(
      read(block + Field.Prev) === previous,
      block,
      'the back link does not match the forward link',
    );
    previous = block;
  }
  audit.require(read(list + List.Length) === length, list, "the list's length is wrong");
  audit.require(read(list + List.Bytes) === bytes, list, "the list's byte total is wrong");
}

export function inspect(audit: Audit, heap: Heap, layout: Layout, params: ExplicitParams): void {
  const start = layout.heapStart();
  const length = layout.heapEnd() - start;
  const isMapped = start === 0 ? length === 0 : length > 0 && heap.contains(start, length);
  if (!audit.require(isMapped, heap.staticAddress, "the heap's bounds are not mapped memory")) return;
  inspectBlocks(audit, layout, params, State.Available);
  inspectList(audit, layout, layout.available);
  audit.requireListed('the free block is not on the available list');
  inspectBlocks(audit, layout, params, State.Used);
  inspectList(audit, layout, layout.used);
  audit.requireListed('the used block is not on the used list');
}
