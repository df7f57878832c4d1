// What arenas do with a thread's tagged blocks. Here `other` is the word at which an abandoned arena starts.
import { factoryOf } from '@heapsmith/heap-core/internal';
import { stateWord, words } from '../instance.js';
import { insertFree, removeFree } from '../tagged/bins.js';
import { release, trim } from '../tagged/blocks.js';
import { listSegments } from '../tagged/inspect.js';
import { Bin, Field, state, wordsOf } from '../tagged/layout.js';
import { addSegment, closeSegment, guardWords, wordsNeededAt } from '../tagged/segments.js';
import { Step } from './layout.js';

/**
 * Makes the other's segments this arena's own. Its free blocks stay on its lists for now. They can merge there all the
 * same, because a block is unlinked through its own back link.
 */
function takeSegments(other: number): void {
  let oldest = words[other + Field.NewestSegment];
  if (oldest === 0) return;
  while (words[oldest] !== 0) oldest = words[oldest];
  words[oldest] = state.newestSegment;
  state.newestSegment = words[other + Field.NewestSegment];
  words[other + Field.NewestSegment] = 0;

  state.binnedWords += words[other + Field.BinnedWords];
  if (state.binHeads === 0) {
    // This arena has no bins yet, so it takes the other's as they are.
    words.copyWithin(stateWord + Field.BinGroups, other + Field.BinGroups, other + Field.Count);
    state.binHeads = words[other + Field.BinHeads];
    words[other + Field.BinHeads] = 0;
  }
  const newest = words[other + Field.NewestFree];
  if (newest !== 0) insertFree(newest, wordsOf(newest));
}

/** Moves one step's worth of the other's free blocks to this arena's bins, largest first. True once none is left. */
function reclaimFreeBlocks(other: number): boolean {
  const heads = words[other + Field.BinHeads];
  if (heads === 0) return true;
  let left: number = Step.Blocks;
  for (let head = heads + Bin.Count - 1; head >= heads; head--) {
    for (let block = words[head]; block !== 0; block = words[head]) {
      if (left-- === 0) return false;
      removeFree(block);
      insertFree(block, wordsOf(block));
    }
  }
  words[other + Field.BinHeads] = 0;
  if (guardWords === 0) release(heads - 1);
  else trim(heads - 1, guardWords);
  return true;
}

export const openSegments = factoryOf({
  addSegment,
  closeSegment,
  wordsNeededAt,
  listSegments,
  takeSegments,
  reclaimFreeBlocks,
});
