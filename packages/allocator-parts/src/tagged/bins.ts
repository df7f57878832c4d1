/*
 * The free blocks by length, as in TLSF: eight bins to each power of two, under a two-level bitmap. Each bin is a
 * doubly linked list with its newest block first.
 */
import { stateWord, words } from '../instance.js';
import { Bin, Field, Link, lowestBit, state, tagFree, wordsOf } from './layout.js';

export const enum Search {
  /** The most free blocks that are looked at before a request is refused. It keeps that call short. */
  LastResort = 1024,
}

const binBitmap: number = stateWord + Field.BinBitmap;

export function binOf(blockWords: number): number {
  const shift = 28 - Math.clz32(blockWords | Bin.Exact);
  return Math.min(((shift - 1) << 3) + (blockWords >> shift), Bin.Count - 1);
}

export function firstInBin(bin: number): number {
  return words[state.binHeads + bin];
}

/** The lowest bin above `bin` that is not empty, or 0. */
export function binAbove(bin: number): number {
  let group = bin >> 5;
  let bits = words[binBitmap + group] & (-2 << (bin & 31));
  if (bits === 0) {
    const groups = state.binGroups & (-2 << group);
    if (groups === 0) return 0;
    group = lowestBit(groups);
    bits = words[binBitmap + group];
  }
  return (group << 5) | lowestBit(bits);
}

function linkInBin(block: number): void {
  const blockWords = wordsOf(block);
  const bin = binOf(blockWords);
  const head = state.binHeads + bin;
  const next = words[head];
  state.binnedWords += blockWords;
  words[block + Link.Next] = next;
  words[block + Link.Back] = head;
  words[head] = block;
  if (next !== 0) {
    words[next + Link.Back] = block + Link.Next;
  } else {
    words[binBitmap + (bin >> 5)] |= 1 << (bin & 31);
    state.binGroups |= 1 << (bin >> 5);
  }
}

function unlinkFromBin(block: number): void {
  const next = words[block + Link.Next];
  const back = words[block + Link.Back];
  words[back] = next;
  state.binnedWords -= wordsOf(block);
  if (next !== 0) {
    words[next + Link.Back] = back;
    return;
  }
  // The bin is empty now if the block was also its first.
  const bin = back - state.binHeads;
  if (bin < 0 || bin >= Bin.Count) return;
  const bits = words[binBitmap + (bin >> 5)] & ~(1 << (bin & 31));
  words[binBitmap + (bin >> 5)] = bits;
  if (bits === 0) state.binGroups &= ~(1 << (bin >> 5));
}

/** Makes a free block the newest. The caller sets the flag of the block above. */
export function insertFree(block: number, blockWords: number): void {
  tagFree(block, blockWords);
  const older = state.newestFree;
  state.newestFree = block;
  if (older !== 0) linkInBin(older);
}

export function removeFree(block: number): void {
  if (block === state.newestFree) state.newestFree = 0;
  else unlinkFromBin(block);
}

/** The newest free block, if it fits at least as well as `binned`, which may be 0. Otherwise `binned`. */
export function orNewestFree(binned: number, blockWords: number): number {
  const newest = state.newestFree;
  if (newest === 0 || wordsOf(newest) < blockWords) return binned;
  return binned === 0 || wordsOf(newest) <= wordsOf(binned) ? newest : binned;
}

/** A good fit with no search: the newest free block, or the first in the length's own bin or the next in use. Or 0. */
export function locate(blockWords: number): number {
  if (state.binnedWords < blockWords) return orNewestFree(0, blockWords);
  const bin = binOf(blockWords);
  const first = firstInBin(bin);
  if (first !== 0 && wordsOf(first) >= blockWords) return orNewestFree(first, blockWords);
  const above = binAbove(bin);
  return orNewestFree(above === 0 ? 0 : firstInBin(above), blockWords);
}

/** The lowest block that fits, among the first `tries` from the length's own bin up. Or 0. */
export function locateLowest(blockWords: number, tries: number): number {
  let lowest = orNewestFree(0, blockWords);
  let left = state.binnedWords < blockWords ? 0 : tries;
  for (let bin = binOf(blockWords); bin !== 0 && left > 0; bin = binAbove(bin)) {
    for (let block = firstInBin(bin); block !== 0 && left > 0; block = words[block + Link.Next]) {
      if (wordsOf(block) >= blockWords && (block < lowest || lowest === 0)) lowest = block;
      left--;
    }
  }
  return lowest;
}
