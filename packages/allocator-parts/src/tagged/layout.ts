/*
 * Tagged blocks: the layer under packed and slab, which differ in how they keep small blocks in runs.
 *
 *   used block   | length+flags | payload …                          |
 *   free block   | length       | next | back | …           | length |     the block above has FreeBelow set
 *   segment      | older segment | block | block | … | wilderness … | fence |
 *                                                    top            end
 *
 * A `payload` is a byte address, as callers see it, and a `size` counts bytes. A `block` or a `segment` is an index
 * into `words`, and a name that ends in `Words` counts those 4-byte words.
 *
 * No two free blocks touch, and none touches the wilderness. Saved heaps hold these bytes, so a change here is a new
 * layout of both strategies.
 */
import { fieldsAt, instance, stateWord, words } from '../instance.js';

/** The parameters that every strategy on tagged blocks has. */
interface TaggedParams {
  readonly alignment: number;
  readonly growthDivisor: number;
}

export const alignment: number = (instance.params as TaggedParams).alignment;
export const alignmentWords: number = alignment >> 2;
export const growthDivisor: number = (instance.params as TaggedParams).growthDivisor;

/** A block's first word is its tag: its length in bytes, plus these flags. */
export const enum Tag {
  Used = 1,
  FreeBelow = 2,
  Flags = 3,
  /** No length has this bit. It marks the end of a segment. */
  Fence = 4,
}

export const enum BlockWords {
  Min = 4,
  /** The block that holds the bins' heads, before it is aligned. */
  BinTable = 130,
}

export const enum Bin {
  Count = 128,
  /** Bins below this hold one length each. */
  Exact = 16,
}

/** Word offsets into a free block. */
export const enum Link {
  Next = 1,
  /** The word that points to this block: a bin's head, or the previous block's Next. */
  Back = 2,
}

/** Word offsets into the state, which is in the heap's static space, or in a thread's arena. */
export const enum Field {
  /** Where the wilderness starts and ends. */
  Top,
  End,
  NewestSegment,
  /** The word at which the bins' heads start. */
  BinHeads,
  /** The newest free block. It is kept out of the bins, because it is the likeliest to change next. */
  NewestFree,
  /** The strategy's address map: the byte at `MapBase + unit` describes that unit, for units below `MapEnd`. */
  MapBase,
  MapEnd,
  /** The strategy's own, as are the words from `Count` up to `StateWords`. */
  Spare,
  /** The total length of the blocks in the bins. */
  BinnedWords,
  /** Where the last block ended when realloc last grew it into the wilderness. */
  GrowingEnd,
  /** One bit for each word of `BinBitmap` that is not zero. */
  BinGroups,
  /** One bit for each bin that is not empty. */
  BinBitmap,
  Count = BinBitmap + Bin.Count / 32,
  StateWords = 128,
}

export const state = fieldsAt<typeof Field>(stateWord);

export function blockOf(payload: number): number {
  return (payload >> 2) - 1;
}

export function payloadOf(block: number): number {
  return (block + 1) << 2;
}

export function toWords(size: number): number {
  return size >> 2;
}

export function toBytes(wordCount: number): number {
  return wordCount << 2;
}

export function alignWords(wordCount: number): number {
  return (wordCount + alignmentWords - 1) & -alignmentWords;
}

/** The length of the block that holds a payload of `size` bytes. */
export function wordsFor(size: number): number {
  return Math.max(BlockWords.Min, toWords(size + 3 + alignment) & -alignmentWords);
}

/** The length of a block, its tag included. */
export function wordsOf(block: number): number {
  return words[block] >> 2;
}

export function usableSizeOf(block: number): number {
  return (words[block] & -8) - 4;
}

export function blockAbove(block: number): number {
  return block + wordsOf(block);
}

export function isUsed(block: number): boolean {
  return (words[block] & Tag.Used) !== 0;
}

/** The length of the free block below a block, or 0. */
export function freeWordsBelow(block: number): number {
  return (words[block] & Tag.FreeBelow) !== 0 ? words[block - 1] : 0;
}

/** Tags a used block that has no free block below it. */
export function tagUsed(block: number, blockWords: number): void {
  words[block] = toBytes(blockWords) | Tag.Used;
}

/** Changes the length of a used block, and keeps its flags. */
export function setWords(block: number, blockWords: number): void {
  words[block] = toBytes(blockWords) | (words[block] & Tag.Flags);
}

/** Writes the tag and the footer of a free block. The caller sets the flag of the block above. */
export function tagFree(block: number, blockWords: number): void {
  words[block] = toBytes(blockWords);
  words[block + blockWords - 1] = blockWords;
}

/** The length of the wilderness. */
export function topWords(): number {
  return state.end - state.top;
}

/** The index of the lowest bit that is set. */
export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/** Of a power of two. */
export function log2(value: number): number {
  return 31 - Math.clz32(value);
}
