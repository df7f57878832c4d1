import { Books, type Tagged } from '@heapsmith/heap-core/internal';
import type { Reclaimer } from './reclaim.js';

/** Finding room for tagged blocks. Lengths are in words, and 0 stands for no block. */
export interface Large {
  /** A good fit with no search: the newest free block, or the head of the length's own bin or of the next in use. */
  locate(length: number): number;
  /** Takes a block from the free ones, or from the wilderness as it is. */
  take(length: number): number;
  /** After `take` has failed: sweeps or grows, and takes a block. */
  scavenge(length: number): number;
}

export function openLarge(
  { heap: { words }, state, bins, blocks, grow }: Tagged,
  searchLimit: number,
  { sweepIfDue, sweepAtLimit }: Reclaimer,
): Large {
  const { binOf, binAbove, locateLowest } = bins;
  const { topRoom, takeFree, takeTop } = blocks;

  const locate = (length: number): number => {
    const wanted = length << 2;
    const own = binOf(length);
    const heads = words[state + Books.Bins];
    let best = heads === 0 ? 0 : words[(heads + own) | 0];
    if (best === 0 || words[best] < wanted) {
      const above = binAbove(own);
      best = above === 0 ? 0 : words[(heads + above) | 0];
    }
    const recent = words[state + Books.Recent];
    if (recent === 0 || words[recent] < wanted) return best;
    return best === 0 || words[recent] <= words[best] ? recent : best;
  };

  const take = (length: number): number => {
    const hole = locate(length);
    if (hole !== 0) return takeFree(hole, length);
    return topRoom() >= length ? takeTop(length) : 0;
  };

  const takeOrGrow = (length: number, tries: number): number => {
    const hole = locateLowest(length, tries);
    if (hole !== 0) return takeFree(hole, length);
    return topRoom() >= length || grow(length) ? takeTop(length) : 0;
  };

  const scavenge = (length: number): number => {
    const block = (sweepIfDue(length * 4) && take(length)) || takeOrGrow(length, searchLimit);
    if (block !== 0) return block;
    sweepAtLimit();
    return takeOrGrow(length, 0x7fff_ffff);
  };

  return { locate, take, scavenge };
}
