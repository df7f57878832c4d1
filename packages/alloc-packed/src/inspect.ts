// Checking and walking a heap of packed.
import type { Inspection } from '@heapsmith/allocator-parts/define';
import { arena, bytes, heap, type Instance, words } from '@heapsmith/allocator-parts/instance';
import { mapBlockOf } from '@heapsmith/allocator-parts/tagged/address-map';
import {
  addList,
  inspectTagged,
  stateAddress,
  statesWithLists,
  walkTagged,
} from '@heapsmith/allocator-parts/tagged/inspect';
import { payloadOf, state, toBytes, toWords, wordsOf } from '@heapsmith/allocator-parts/tagged/layout';
import type { Block } from '@heapsmith/heap-core';
import { type Audit, factoryOf, unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import {
  bitmap,
  bitsAfter,
  bitsBefore,
  firstUnit,
  indexOfBlock,
  isMapped,
  isSmall,
  smallSizeOf,
} from './bitmap.js';
import { firstRegion, HoleLink, holeAt, linkOf, nextPlaceOf } from './holes.js';
import {
  Band,
  Cursor,
  cursors,
  Grains,
  grain,
  holeBins,
  maxSmallSize,
  PackedField,
  small,
} from './layout.js';

const BAD_LINK = 'the link leads to the wrong kind of block, or to one listed twice';

/** The cursors that are not empty: each one's end by its start. */
function listCursors(): Map<number, number> {
  const ends = new Map<number, number>();
  for (let band = 0; band < Band.Count; band++) {
    const cursor = cursors + band * Cursor.Words;
    const [start, end] = [words[cursor + Cursor.Start], words[cursor + Cursor.End]];
    if (start < end) ends.set(start, end);
  }
  return ends;
}

/** Where the block of a run at `start` ends, or 0 if that is the run's stop. */
function endOf(start: number, cursorEnds: Map<number, number>): number {
  return (
    cursorEnds.get(start) ?? (isMapped(start) && bitsAfter(start) !== 0 ? start + smallSizeOf(start) : 0)
  );
}

/** The holes that the chains of the hole map lead to. */
function listHoles(): Set<number> {
  const holes = new Set<number>();
  for (let region = firstRegion; region < small.holeMapEnd; region++) {
    let place = bytes[small.holeMapBase + region];
    while (place !== 0 && !holes.has(holeAt(region, place))) {
      holes.add(holeAt(region, place));
      place = nextPlaceOf(holeAt(region, place));
    }
  }
  return holes;
}

function requireNoBits(audit: Audit, start: number, end: number): void {
  for (let at = start; at < end && isMapped(at); at += maxSmallSize) {
    const isClear = bitsAfter(at) === 0 || at + smallSizeOf(at) >= end;
    if (!audit.require(isClear, at, 'a bit is set inside a block')) return;
  }
}

/** Checks the tagged blocks and the runs, and returns the small blocks. */
function inspectRuns(audit: Audit): Set<number> {
  const cursorEnds = listCursors();
  const unseenCursors = new Set(cursorEnds.keys());
  const blocks = new Set<number>();
  inspectTagged(audit, (block: number): number => {
    const first = payloadOf(block);
    if (!isSmall(first)) {
      requireNoBits(audit, first, first + toBytes(wordsOf(block)));
      return 0;
    }
    audit.require(bitsBefore(first) === 0, first, 'two runs are too close');
    let start = first;
    for (let end = endOf(start, cursorEnds); end !== 0; start = end, end = endOf(end, cursorEnds)) {
      if (!unseenCursors.delete(start)) blocks.add(start);
      else if (audit.require(isSmall(end), start, "the cursor's end has no bit"))
        requireNoBits(audit, start, end);
    }
    return toWords(start + grain - first);
  });
  if (state.top !== 0) requireNoBits(audit, payloadOf(state.top) - grain, toBytes(state.end));
  audit.require(unseenCursors.size === 0, stateAddress, 'a cursor is outside the runs');
  return blocks;
}

function inspectFastBin(audit: Audit, head: number, index: number, unlisted: Set<number>): void {
  for (let link = head; words[link] !== 0; link = toWords(words[link])) {
    const payload = words[link];
    if (!audit.require(unlisted.delete(payload), toBytes(link), BAD_LINK)) return;
    audit.require(indexOfBlock(payload) === index, payload, 'the block is on the wrong list');
  }
}

/** `unbinned` has the holes of the hole map that no bin has led to yet. */
function inspectHoleBin(audit: Audit, index: number, unlisted: Set<number>, unbinned: Set<number>): void {
  const head = holeBins + index;
  audit.require(
    (((small.holeSizes >> index) & 1) !== 0) === (words[head] !== 0),
    toBytes(head),
    'the bitmap disagrees with the bin',
  );
  for (
    let hole = words[head], previous = 0;
    hole !== 0;
    previous = hole, hole = linkOf(hole, HoleLink.Next)
  ) {
    if (!audit.require(unlisted.delete(hole), previous || toBytes(head), BAD_LINK)) return;
    audit.require(unbinned.delete(hole), hole, 'the hole is not in the chain of its region');
    audit.require(indexOfBlock(hole) === index, hole, 'the block is on the wrong list');
    const isLinkedBack = linkOf(hole, HoleLink.Previous) === previous;
    audit.require(isLinkedBack, hole, 'the back link disagrees with the forward link');
  }
}

function isMapInside(base: number, end: number): boolean {
  return end === 0 || heap.contains(base + end - 1, 1);
}

function inspect(audit: Audit): void {
  const areMapsInside =
    audit.require(isMapInside(state.mapBase, state.mapEnd), stateAddress, 'the bitmap is outside the heap') &&
    audit.require(
      isMapInside(small.holeMapBase, small.holeMapEnd),
      stateAddress,
      'the hole map is outside the heap',
    );
  if (!areMapsInside) return;
  const unlisted = inspectRuns(audit);
  const unbinned = listHoles();
  for (const hole of unbinned) {
    const isMerged = !unlisted.has(hole) || !unbinned.has(hole + smallSizeOf(hole));
    audit.require(isMerged, hole, 'two free blocks were not merged');
  }
  for (let index = 0; index < Grains.Small; index++) {
    for (const each of statesWithLists())
      inspectFastBin(audit, each + PackedField.FastBins + index, index, unlisted);
    inspectHoleBin(audit, index, unlisted, unbinned);
  }
  for (const hole of unbinned) audit.require(false, hole, 'the hole is in no bin');
}

function* walkRun(first: number, unused: Set<number>, cursorEnds: Map<number, number>): Generator<Block> {
  yield unusedBlock(first - 4, 4, 'metadata');
  let start = first;
  for (let end = endOf(start, cursorEnds); end !== 0; start = end, end = endOf(end, cursorEnds)) {
    yield unused.has(start) || cursorEnds.has(start)
      ? unusedBlock(start, end - start, 'free')
      : usedBlock(start, end - start, start, end - start);
  }
  yield unusedBlock(start, grain - 4, 'metadata');
}

function walk(unused: Set<number> = new Set()): Iterable<Block> {
  for (const each of statesWithLists()) {
    for (let index = 0; index < Grains.Small; index++) {
      addList(words[each + PackedField.FastBins + index], unused);
      let hole = words[each + PackedField.HoleBins + index];
      for (; hole > 0 && !unused.has(hole); hole = linkOf(hole, HoleLink.Next)) unused.add(hole);
    }
  }
  const cursorEnds = listCursors();
  const maps = statesWithLists().map((each) => mapBlockOf(each + PackedField.HoleMapBase, firstRegion));
  if (arena === null) maps.push(mapBlockOf(bitmap, firstUnit));
  return walkTagged(unused, maps, (block: number): Iterable<Block> | undefined =>
    isSmall(payloadOf(block)) ? walkRun(payloadOf(block), unused, cursorEnds) : undefined,
  );
}

export const openInspection: (instance: Instance) => Inspection = factoryOf({ inspect, walk });
