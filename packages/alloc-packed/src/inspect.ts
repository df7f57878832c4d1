import { type Audit, Books, inspectTagged } from '@heapsmith/heap-core/internal';
import { Chain, Grains, State } from './layout.js';
import type { Parts } from './parts.js';
import { endOf, stretchesOf } from './walk.js';

/** Requires that no bit is set between `start` and `end`. */
function inspectClear(audit: Audit, { bitmap, grainShift }: Parts, start: number, end: number): void {
  for (let at = start; at < end && bitmap.covers(at); at += Grains.Most << grainShift) {
    const isClear = bitmap.bitsAfter(at) === 0 || at + bitmap.sizeAt(at) >= end;
    if (!audit.require(isClear, at, 'a bit is set inside a block')) return;
  }
}

function inspectList(audit: Audit, parts: Parts, index: number, unlisted: Set<number>): void {
  const { heap, state, bitmap, grainShift } = parts;
  for (let link = state + State.Lists + index; heap.words[link] !== 0; link = heap.words[link] >> 2) {
    const payload = heap.words[link] & Chain.Payload;
    const isBlock = (heap.words[link] & 4) === 0 && unlisted.delete(payload);
    if (
      !audit.require(isBlock, link << 2, 'the link leads to the wrong kind of block, or to one listed twice')
    )
      return;
    audit.require(
      bitmap.sizeAt(payload) === (index + 1) << grainShift,
      payload,
      'the block is on the wrong list',
    );
  }
}

export function inspect(audit: Audit, parts: Parts): void {
  const { heap, state, bitmap, params, grainShift } = parts;
  const { words } = heap;
  const lastByte = words[state + Books.Map] + words[state + Books.MapEnd] - 1;
  const isInside = words[state + Books.MapEnd] === 0 || heap.contains(lastByte, 1);
  if (!audit.require(isInside, state << 2, 'the bitmap is outside the heap')) return;
  const stretches = stretchesOf(parts);
  const unmet = new Set(stretches.keys());
  const small = new Set<number>();

  inspectTagged(audit, parts, (block) => {
    const first = (block + 1) << 2;
    if (!bitmap.isSet(first)) {
      inspectClear(audit, parts, first, first + (words[block] & -8));
      return 0;
    }
    audit.require(bitmap.bitsBefore(first) === 0, first, 'two runs are too close');
    let start = first;
    for (
      let end = endOf(parts, stretches, start);
      end !== 0;
      start = end, end = endOf(parts, stretches, end)
    ) {
      if (!unmet.delete(start)) small.add(start);
      else if (audit.require(bitmap.isSet(end), start, "the cursor's end has no bit"))
        inspectClear(audit, parts, start, end);
    }
    return (start + params.alignment - first) >> 2;
  });
  const top = (words[state + Books.Top] + 1) << 2;
  if (top > heap.lo) inspectClear(audit, parts, top - (1 << grainShift), words[state + Books.End] << 2);
  audit.require(unmet.size === 0, state << 2, 'a cursor is outside the runs');
  for (let index = 0; index < Grains.Most; index++) inspectList(audit, parts, index, small);
}
