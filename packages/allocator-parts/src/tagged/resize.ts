// The steps of realloc. Those that enlarge a block to `blockWords` return its payload, or 0 if they cannot.
import { bytes, heap, longs, words } from '../instance.js';
import { insertFree, removeFree } from './bins.js';
import {
  BlockWords,
  blockAbove,
  freeWordsBelow,
  isUsed,
  payloadOf,
  setWords,
  state,
  Tag,
  tagUsed,
  topWords,
  toWords,
  usableSizeOf,
  wordsOf,
} from './layout.js';
import { grow } from './segments.js';

const enum Copy {
  /** Up to this many bytes, a loop is quicker than a call of `copyWithin`. */
  LoopBytes = 512,
}

const firstWord: number = toWords(heap.lo);

/** Copies from the lowest byte up, in steps of 8 bytes, for which the target must have room. */
export function copy(to: number, from: number, size: number): void {
  if (size > Copy.LoopBytes) {
    bytes.copyWithin(to, from, from + size);
    return;
  }
  const end = (from + size + 7) >> 3;
  for (let source = from >> 3, target = to >> 3; source < end; source++, target++) {
    longs[target] = longs[source];
  }
}

/** Whether the wilderness comes next. */
export function isLast(block: number): boolean {
  return blockAbove(block) === state.top;
}

/** Enlarges a block over the free space above it and, if that is not enough, over `wordsBelow` under it. */
export function expand(block: number, blockWords: number, wordsBelow: number): number {
  const above = blockAbove(block);
  const isAtTop = above === state.top;
  let end = state.end;
  if (!isAtTop) end = isUsed(above) ? above : blockAbove(above);
  const start = end - block < blockWords ? block - wordsBelow : block;
  const restWords = end - start - blockWords;
  if (restWords < 0) return 0;

  if (start !== block) {
    removeFree(start);
    copy(payloadOf(start), payloadOf(block), usableSizeOf(block));
    tagUsed(start, 0);
  }
  if (isAtTop) {
    setWords(start, blockWords);
    state.top = start + blockWords;
    state.growingEnd = state.top;
    return payloadOf(start);
  }
  if (end !== above) removeFree(above);
  if (restWords < BlockWords.Min) {
    setWords(start, end - start);
    words[end] &= ~Tag.FreeBelow;
  } else {
    setWords(start, blockWords);
    words[end] |= Tag.FreeBelow;
    insertFree(start + blockWords, restWords);
  }
  return payloadOf(start);
}

/**
 * How far a block may slide down as it grows. The last block slides only for a large step. Otherwise it would take the
 * free block that keeps other requests from landing above it, and its next step would need a second copy of it.
 */
export function slideWords(block: number, blockWords: number): number {
  const isSmallStep = blockWords - wordsOf(block) < (wordsOf(block) + 3) >> 2;
  return isSmallStep && isLast(block) ? 0 : freeWordsBelow(block);
}

/** Enlarges a block over its free neighbours. */
export function expandInPlace(block: number, blockWords: number): number {
  return expand(block, blockWords, slideWords(block, blockWords));
}

/** As `expandInPlace`, after growing the heap, if the block is the last. */
export function growAndExpand(block: number, blockWords: number): number {
  const hasGrown = isLast(block) && grow(blockWords - wordsOf(block) - slideWords(block, blockWords));
  return hasGrown ? expandInPlace(block, blockWords) : 0;
}

/** Enlarges the last block into the wilderness. */
export function extendTop(block: number, blockWords: number): number {
  if (!isLast(block)) return 0;
  const addedWords = blockWords - wordsOf(block);
  if (topWords() < addedWords) {
    // No free block can take one that is most of the heap, so there is nothing to look for before growing.
    const isMostOfHeap = wordsOf(block) > block - firstWord;
    const hasGrown = isMostOfHeap && slideWords(block, blockWords) === 0 && grow(addedWords);
    if (!hasGrown || !isLast(block)) return 0;
  }
  setWords(block, blockWords);
  state.top = block + blockWords;
  state.growingEnd = state.top;
  return payloadOf(block);
}
