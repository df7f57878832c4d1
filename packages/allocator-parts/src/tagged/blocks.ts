// Taking, splitting and freeing tagged blocks.
import { words } from '../instance.js';
import { insertFree, locate, removeFree } from './bins.js';
import {
  BlockWords,
  blockAbove,
  blockOf,
  freeWordsBelow,
  isUsed,
  payloadOf,
  setWords,
  state,
  Tag,
  tagFree,
  tagUsed,
  topWords,
  toWords,
  wordsOf,
} from './layout.js';

/** Frees a block, and merges it with its free neighbours or the wilderness. */
export function release(block: number): void {
  const start = block - freeWordsBelow(block);
  let end = blockAbove(block);
  if (start !== block) removeFree(start);
  if (end === state.top) {
    state.top = start;
    return;
  }
  if (isUsed(end)) {
    words[end] |= Tag.FreeBelow;
  } else {
    removeFree(end);
    end = blockAbove(end);
  }
  insertFree(start, end - start);
}

/** Uses the first `blockWords` of a free block, or all of it if the rest is too short to be a block. */
export function takeFree(block: number, blockWords: number): number {
  const restWords = wordsOf(block) - blockWords;
  if (restWords < BlockWords.Min) {
    removeFree(block);
    words[blockAbove(block)] &= ~Tag.FreeBelow;
    words[block] |= Tag.Used;
    return block;
  }
  if (block === state.newestFree) {
    // The commonest case needs no bin: the rest of the newest free block is again the newest.
    tagFree(block + blockWords, restWords);
    state.newestFree = block + blockWords;
  } else {
    removeFree(block);
    insertFree(block + blockWords, restWords);
  }
  tagUsed(block, blockWords);
  return block;
}

/** Uses the first `blockWords` of the wilderness. */
export function takeTop(blockWords: number): number {
  const block = state.top;
  state.top = block + blockWords;
  tagUsed(block, blockWords);
  return block;
}

/** Takes a good fit with no search, or else the front of the wilderness. Returns 0 if neither fits. */
export function takeGoodFit(blockWords: number): number {
  const free = locate(blockWords);
  if (free !== 0) return takeFree(free, blockWords);
  return topWords() >= blockWords ? takeTop(blockWords) : 0;
}

/** Makes two used blocks of one, and returns the upper. */
export function split(block: number, lowerWords: number): number {
  tagUsed(block + lowerWords, wordsOf(block) - lowerWords);
  setWords(block, lowerWords);
  return block + lowerWords;
}

/** Frees all but the first `blockWords` of a used block, if the rest is long enough to be a block. */
export function trim(block: number, blockWords: number): void {
  if (wordsOf(block) - blockWords >= BlockWords.Min) release(split(block, blockWords));
}

/** Frees the first `leadWords` of a used block, and returns what remains. */
export function trimFront(block: number, leadWords: number): number {
  const upper = split(block, leadWords);
  release(block);
  return upper;
}

/** The length of a block from which `trimToAlignment` can always cut `blockWords`. */
export function wordsForAligned(blockWords: number, boundary: number): number {
  // Both the lead and the tail must be long enough to be freed.
  return blockWords + 2 * BlockWords.Min + toWords(boundary);
}

/** Cuts a used block down to `blockWords` whose payload is a multiple of `boundary`, and returns those. */
export function trimToAlignment(block: number, blockWords: number, boundary: number): number {
  let aligned = block;
  if ((payloadOf(block) & (boundary - 1)) !== 0) {
    const payload = (payloadOf(block + BlockWords.Min) + boundary - 1) & -boundary;
    aligned = trimFront(block, blockOf(payload) - block);
  }
  trim(aligned, blockWords);
  return aligned;
}
