/*
 * Opens heaps of layout 1. Its runs, bitmap, cursors and tagged blocks were as they are now. It had no holes: all free
 * small blocks were in the fast bins, whose links had flags in their low bits.
 */
import { arenaAt } from '@heapsmith/allocator-parts/arenas/chunk-table';
import { ArenaField, Inbox } from '@heapsmith/allocator-parts/arenas/layout';
import { instanceOn } from '@heapsmith/allocator-parts/define';
import { Field } from '@heapsmith/allocator-parts/tagged/layout';
import type { Heap } from '@heapsmith/heap-core';
import { commonCode, Seat } from '@heapsmith/heap-core/internal';
import { openCalls } from './allocator.js';
import { Grains, PackedField } from './layout.js';
import type { PackedParams } from './params.js';

function upgradeState(heap: Heap, stateWord: number): void {
  const { words } = heap;
  words.fill(0, stateWord + PackedField.HoleSizes, stateWord + PackedField.HoleMapEnd + 1);
  for (let index = 0; index < Grains.Small; index++) {
    for (let link = stateWord + PackedField.FastBins + index; words[link] !== 0; link = words[link] >> 2) {
      words[link] &= -8;
      words[stateWord + PackedField.FastBlocks]++;
    }
  }
  // The first sweep makes the hole map, so that a full heap opens too.
  if (heap.sbrk(0) > heap.lo) words[stateWord + PackedField.HoleMapGoal] = heap.sbrk(0) - 1;
}

export function upgrade(heap: Heap, params: PackedParams): void {
  const { words } = heap;
  const stateWord = heap.staticAddress >> 2;
  upgradeState(heap, stateWord);
  // Each segment but the oldest began with a guard block, which only arenas need.
  const { free } = commonCode(openCalls, instanceOn(heap, params, params.alignment, commonCode));
  for (let segment = words[stateWord + Field.NewestSegment]; segment !== 0; segment = words[segment]) {
    if (words[segment] !== 0) free(segment * 4 + params.alignment);
  }
}

export function upgradeArenas(heap: Heap): void {
  for (let seat = 0; seat < Seat.Count; seat++) {
    const arena = arenaAt(heap, seat);
    // The lists of an arena that was reclaimed are out of date.
    if (arena !== 0 && heap.words[arena + ArenaField.Inbox] !== Inbox.Closed) upgradeState(heap, arena);
  }
}
