// The stretches of memory that blocks are cut from. Only the newest segment has a wilderness.
import { arena, heap, words } from '../instance.js';
import { insertFree } from './bins.js';
import { takeTop } from './blocks.js';
import {
  alignment,
  alignmentWords,
  alignWords,
  BlockWords,
  growthDivisor,
  log2,
  state,
  Tag,
  tagUsed,
  toBytes,
  topWords,
  toWords,
} from './layout.js';

export const guardWords: number = arena === null ? 0 : arena.guardWords;
const growthShift: number = log2(growthDivisor);

function continuesSegment(start: number): boolean {
  return start === state.end + 1;
}

/** Ends the newest segment with a fence, and makes its wilderness a free block. */
export function closeSegment(): void {
  const top = state.top;
  const restWords = topWords();
  if (top === 0) return;
  if (restWords < BlockWords.Min) {
    // The fence takes in the rest, and its own word makes the length odd.
    tagUsed(top, restWords + 1);
  } else {
    words[top + restWords] = Tag.Fence | Tag.Used | Tag.FreeBelow;
    insertFree(top, restWords);
  }
  state.top = 0;
  state.end = 0;
}

/** Adds the memory at the word `start` to the allocator. It and its length are aligned. */
export function addSegment(start: number, segmentWords: number): void {
  if (continuesSegment(start)) {
    state.end += segmentWords;
    return;
  }
  closeSegment();
  words[start] = state.newestSegment;
  state.newestSegment = start;
  state.top = start + alignmentWords - 1;
  state.end = start + segmentWords - 1;
  if (state.binHeads === 0) {
    // The table is longer than any guard, and serves as one.
    const table = takeTop(alignWords(BlockWords.BinTable));
    words.fill(0, table + 1, table + BlockWords.BinTable);
    state.binHeads = table + 1;
  } else if (guardWords !== 0) {
    takeTop(guardWords);
  }
}

/** How much memory is needed at the word `start` for a wilderness of `blockWords`. */
export function wordsNeededAt(start: number, blockWords: number): number {
  if (continuesSegment(start)) return blockWords - topWords();
  // A new segment also has its link, the padding that aligns the first payload, and a fence.
  return blockWords + alignmentWords + (state.binHeads === 0 ? alignWords(BlockWords.BinTable) : guardWords);
}

/**
 * Makes the wilderness at least `blockWords` long, or returns false. If `isAmple`, the heap grows by at least a share
 * of its size, so that it need not grow again soon.
 * @cold
 */
export function growHeap(blockWords: number, isAmple: boolean): boolean {
  if (arena !== null) return arena.grow(blockWords, isAmple);
  const oldBreak = heap.sbrk(0);
  // Only another user of the heap can have left the break misaligned.
  const padding = -oldBreak & (alignment - 1);
  const start = toWords(oldBreak + padding);
  const neededWords = wordsNeededAt(start, blockWords);
  let addedWords = isAmple
    ? Math.max(neededWords, toWords(heap.size >> growthShift) & -alignmentWords)
    : neededWords;
  if (heap.sbrk(padding + toBytes(addedWords)) === 0) {
    if (addedWords === neededWords || heap.sbrk(padding + toBytes(neededWords)) === 0) return false;
    addedWords = neededWords;
  }
  addSegment(start, addedWords);
  return true;
}

export function grow(blockWords: number): boolean {
  return growHeap(blockWords, true);
}
