import { Count, Link, Run, State } from '../layout.js';
import type { Parts } from '../parts.js';

function inheritFreeBlocks({ heap: { words }, state, bins, blocks }: Parts, other: number): void {
  const table = words[other + State.Bins];
  const firsts = [words[other + State.Recent], ...words.subarray(table, table + Count.Bins)];
  // The newest free block is on no list, so its link is stale.
  if (firsts[0] !== 0) words[firsts[0] + Link.Next] = 0;
  const needsTable = words[state + State.Bins] === 0;
  if (needsTable) {
    words.fill(0, table, table + Count.Bins);
    words[state + State.Bins] = table;
  }
  for (const first of firsts) {
    for (let block = first; block !== 0; ) {
      const next = words[block + Link.Next];
      bins.insert(block, words[block] >> 2);
      block = next;
    }
  }
  if (!needsTable) blocks.release(table - 1);
}

/** Puts the other arena's runs behind this one's, so that a class's list stays one list. */
function inheritRuns(words: Int32Array, ownHead: number, first: number): void {
  let link = ownHead;
  while (words[link] !== 0) link = words[link] + Run.Next;
  words[link] = first;
  words[first + Run.Back] = link;
}

/** Moves everything from the arena at `other`, whose caches are empty and whose wilderness is retired. */
export function inherit(parts: Parts, other: number): void {
  const { heap, state } = parts;
  const { words } = heap;
  if (words[other + State.Segment] === 0) return;
  let oldest = words[other + State.Segment];
  while (words[oldest] !== 0) oldest = words[oldest];
  words[oldest] = words[state + State.Segment];
  words[state + State.Segment] = words[other + State.Segment];
  inheritFreeBlocks(parts, other);
  for (let sizeClass = 1; sizeClass <= Count.RunClasses; sizeClass++) {
    const first = words[other + State.Runs + sizeClass];
    if (first !== 0) inheritRuns(words, state + State.Runs + sizeClass, first);
  }
  words[other + State.Segment] = 0;
}
