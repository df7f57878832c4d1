import { Bin, Books, Link } from '../tagged/layout.js';
import type { Tagged } from '../tagged/open.js';

function inheritFreeBlocks({ heap: { words }, state, guard, bins, blocks }: Tagged, other: number): void {
  const table = words[other + Books.Bins];
  const firsts = [words[other + Books.Recent], ...words.subarray(table, table + Bin.Count)];
  // The newest free block is on no list, so its link is stale.
  if (firsts[0] !== 0) words[firsts[0] + Link.Next] = 0;
  const needsTable = words[state + Books.Bins] === 0;
  if (needsTable) {
    words.fill(0, table, table + Bin.Count);
    words[state + Books.Bins] = table;
  }
  for (const first of firsts) {
    for (let block = first; block !== 0; ) {
      const next = words[block + Link.Next];
      bins.insert(block, words[block] >> 2);
      block = next;
    }
  }
  if (needsTable) return;
  if (guard === 0) blocks.release(table - 1);
  else blocks.trim(table - 1, guard);
}

/** Moves the segments and free blocks from the arena at `other`, whose wilderness is retired. */
export function inherit(heir: Tagged, other: number): void {
  const { heap, state } = heir;
  const { words } = heap;
  if (words[other + Books.Segment] === 0) return;
  let oldest = words[other + Books.Segment];
  while (words[oldest] !== 0) oldest = words[oldest];
  words[oldest] = words[state + Books.Segment];
  words[state + Books.Segment] = words[other + Books.Segment];
  inheritFreeBlocks(heir, other);
  words[other + Books.Segment] = 0;
}
