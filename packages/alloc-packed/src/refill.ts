import { Books } from '@heapsmith/heap-core/internal';
import { Chain, Cursor, Grains, State } from './layout.js';
import type { Parts } from './parts.js';

const enum Bytes {
  /** The most that a run grows by in one step, unless `minRun` is more. */
  RunStep = 4096,
  /** Each small request that has had to take a tag earns the bitmap this much more reach. */
  ReachEarned = 8192,
  /** What putting one run low takes of the credit that moved blocks have earned. */
  LowRunPrice = 128,
}

const enum Tries {
  /** After so many holes in a row that were too near to a run, a roomier one is sought. */
  Crowded = 8,
}

/**
 * Returns the slow path for a small `size`, whose list is empty and whose cursor is short. It finds the cursor a new
 * stretch, and cuts the block from that. Where no run can be made, the block gets a tag.
 */
export function openRefill(parts: Parts): (size: number) => number {
  const { heap, state, grainShift, grow, addressMap } = parts;
  const { words, lo } = heap;
  const { minRun, searchLimit } = parts.params;
  const { locateLowest } = parts.bins;
  const { topRoom, takeFree, takeTop, release } = parts.blocks;
  const { covers, isSet, toggle, bitsAfter, bitsBefore } = parts.bitmap;
  const { cursorFor, push } = parts.lists;
  const { heapBytes, sweepIfDue, sweepAtLimit } = parts.reclaimer;
  const { locate, take } = parts.large;
  const grain = 1 << grainShift;
  const gap = Grains.Gap << grainShift;
  const unitShift = grainShift + 3;
  const runShift = 31 - Math.clz32(parts.params.runDivisor);

  /** Gives a cursor the stretch from `start` to `end`, whose bits are set, and cuts `size` bytes from it. */
  const cutFrom = (start: number, end: number, size: number): number => {
    const cursor = cursorFor(size);
    const rest = words[cursor + Cursor.Start];
    const restEnd = words[cursor + Cursor.End];
    let payload = start;
    if (rest !== restEnd && restEnd === start) {
      toggle(start);
      payload = rest;
    } else if (rest !== restEnd) {
      push(rest, restEnd - rest);
    }
    words[cursor + Cursor.Start] = payload + size;
    words[cursor + Cursor.End] = end;
    if (payload + size !== end) toggle(payload + size);
    return payload;
  };

  /** From the shortest listed block that fits, among those that the last sweep could not merge. */
  const splitListed = (size: number): number => {
    const splittable = state + State.Splittable;
    for (let mask = words[splittable] & (-1 << ((size >> grainShift) - 1)); mask !== 0; mask &= mask - 1) {
      const index = 31 - Math.clz32(mask & -mask);
      const start = words[state + State.Lists + index] & Chain.Payload;
      if (start === 0) {
        words[splittable] &= ~(1 << index);
        continue;
      }
      words[state + State.Lists + index] = words[start >> 2];
      const end = start + ((index + 1) << grainShift);
      return end - start === size ? start : cutFrom(start, end, size);
    }
    return 0;
  };

  const takeOrGrow = (length: number): number => take(length) || (grow(length) ? takeTop(length) : 0);

  /** A few small blocks above a very large one do not repay the bitmap for all that lies between. */
  const extendBitmap = (start: number, end: number): boolean => {
    const reach = Math.max(lo, words[state + Books.MapEnd] << unitShift);
    if (++words[state + State.Unmapped] * Bytes.ReachEarned < start - reach) return false;
    words[state + State.Unmapped] = 0;
    return addressMap.enlarge((end >> unitShift) + 1, 3, takeOrGrow);
  };

  const takeAt = (hole: number, length: number): number =>
    ((hole === words[state + Books.Top] ? takeTop(length) : takeFree(hole, length)) + 1) << 2;

  /** Makes about `wanted` bytes of a free block or the wilderness a run, or part of the runs beside it. */
  const openRun = (hole: number, wanted: number, size: number, mayExtend: boolean): number => {
    const isTop = hole === words[state + Books.Top];
    const room = isTop ? topRoom() << 2 : words[hole];
    const isWhole = !isTop && room < wanted + gap;
    const taken = isWhole ? room : Math.min(room, wanted);
    const payload = (hole + 1) << 2;
    const joinsAbove = isWhole && isSet(payload + taken);
    const end = joinsAbove ? payload + taken : payload + taken - grain;
    if (!covers(end)) {
      // The larger bitmap may have taken this very place, so the search starts again, but only once.
      return mayExtend && extendBitmap(payload, end)
        ? refill(size, false)
        : takeAt(hole, (size + grain) >> 2);
    }
    const below = bitsBefore(payload);
    const joinsBelow = (below & 1) === 1;
    const isNearBelow = below !== 0 && !joinsBelow;
    if (isNearBelow || (isWhole && !joinsAbove && bitsAfter(end) !== 0)) {
      // Another run is too near. This one keeps its distance, if there is room for that.
      if (room < size + grain + gap) {
        words[state + State.Crowded]++;
        return takeAt(hole, (size + grain) >> 2);
      }
      if (!isNearBelow) return openRun(hole, room - gap, size, mayExtend);
      takeAt(hole, gap >> 2);
      const small = openRun(hole + (gap >> 2), wanted, size, mayExtend);
      release(hole);
      return small;
    }
    words[state + State.Crowded] = 0;
    takeAt(hole, taken >> 2);
    if (!joinsBelow) toggle(payload);
    if (!joinsAbove) toggle(end);
    return cutFrom(joinsBelow ? payload - grain : payload, end, size);
  };

  const refill = (size: number, mayExtend: boolean = true): number => {
    const listed = splitListed(size);
    if (listed !== 0) return listed;
    const step = Math.min(Bytes.RunStep, (heapBytes() >> runShift) & -grain);
    // Otherwise a block that comes and goes could take the slow path to the same crowded hole for ever.
    const margin = words[state + State.Crowded] < Tries.Crowded ? 0 : 2 * gap;
    const wanted = Math.max(size + margin, minRun, step) + grain;
    const least = (size + grain) >> 2;
    const sought = least + (margin >> 2);
    const hole = locate(sought);
    if (hole !== 0) {
      // Small blocks that are strewn among growing ones would be walls between them for ever.
      const goesLow = words[state + State.LowRunCredit] > 0;
      if (goesLow) words[state + State.LowRunCredit] -= Bytes.LowRunPrice;
      return openRun((goesLow && locateLowest(sought, searchLimit)) || hole, wanted, size, mayExtend);
    }
    if (topRoom() < wanted >> 2) {
      if (sweepIfDue(0)) return refill(size, mayExtend);
      const isFull = !grow(wanted >> 2) && topRoom() < least && !grow(least);
      if (isFull && sweepAtLimit()) return refill(size, mayExtend);
    }
    const place = topRoom() >= least ? words[state + Books.Top] : locateLowest(least, 0x7fff_ffff);
    if (place !== 0) return openRun(place, wanted, size, mayExtend);
    words[state + State.Splittable] = -1;
    return splitListed(size);
  };

  return refill;
}
