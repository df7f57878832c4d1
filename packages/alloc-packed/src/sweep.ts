/*
 * A sweep merges all free small blocks, in time that is linear in their number. A bit cannot also say whether a block
 * is free, so the first pass lends it that meaning: it clears the bits at both ends of each hole that it has met.
 * A block whose own bit is clear then has a hole below it, and one whose end is clear has a hole above.
 *
 *   a hole, in mid-sweep   | next hole | size | … | −size |      in a hole of 8 bytes, the size comes out on top
 */
import { BlockSize, Books, Tag, type Tagged } from '@heapsmith/heap-core/internal';
import type { Bitmap } from './bitmap.js';
import { Band, Chain, Cursor, Grains, State } from './layout.js';
import type { Lists } from './lists.js';

export function openSweep(
  { heap: { words }, state, blocks: { release }, outOfLine }: Tagged,
  grainShift: number,
  { toggle, bitsAfter, bitsBefore }: Bitmap,
  { pushSwept }: Lists,
): () => void {
  const grain = 1 << grainShift;
  const largest = Grains.Most << grainShift;
  const wordShift = grainShift + 5;
  /** Heads the chain of the holes that have been met. Those that a lower one has since absorbed have no size. */
  const met = state + Books.Spare;

  /** Merges the blocks of one list with the holes beside them. */
  const gather = outOfLine((first: number, size: number): void => {
    const bitmap = words[state + Books.Map] >> 2;
    let holes = words[met];
    for (let payload = first | 0, next = 0; payload !== 0; payload = next) {
      next = words[payload >> 2] & Chain.Payload;
      let start = payload;
      let end = (payload + size) | 0;
      const lowWord = (bitmap + (start >> wordShift)) | 0;
      const lowBit = 1 << ~(start >> grainShift);
      if (words[lowWord] & lowBit) words[lowWord] ^= lowBit;
      else start = (start - Math.abs(words[((start >> 2) - 1) | 0])) | 0;
      const highWord = (bitmap + (end >> wordShift)) | 0;
      const highBit = 1 << ~(end >> grainShift);
      if (words[highWord] & highBit) {
        words[highWord] ^= highBit;
      } else {
        const above = end >> 2;
        if (end === holes) holes = words[above];
        end = (end + words[(above + 1) | 0]) | 0;
        words[(above + 1) | 0] = 0;
      }
      words[((end >> 2) - 1) | 0] = start - end;
      words[((start >> 2) + 1) | 0] = end - start;
      if (start === payload) {
        words[start >> 2] = holes;
        holes = start;
      }
    }
    words[met] = holes;
  });

  /** Restores the bits and lists the holes. Returns a chain of those that may be able to leave their run. */
  const settle = outOfLine((first: number): number => {
    let leavers = 0;
    for (let start = first | 0, next = 0; start !== 0; start = next) {
      next = words[start >> 2];
      const size = words[((start >> 2) + 1) | 0];
      if (size <= 0) continue;
      toggle(start);
      toggle((start + size) | 0);
      // Bits that are yet to be restored can make a hole seem to be its run's first, but not the reverse.
      if (size > largest || bitsBefore(start) === 0) {
        words[start >> 2] = leavers;
        leavers = start;
      } else {
        pushSwept(start, size);
      }
    }
    return leavers;
  });

  /** Frees a hole as a tagged block, if it is all of its run or long enough to part two runs. */
  const giveBack = (start: number, end: number): void => {
    const isFirst = bitsBefore(start) === 0;
    const isLast = bitsAfter(end) === 0;
    if (end - start <= largest && !(isFirst && isLast)) {
      pushSwept(start, end - start);
      return;
    }
    // Otherwise the hole's first grain becomes the stop of the run below, and its last word the tag of the one above.
    if (isFirst) toggle(start);
    if (isLast) toggle(end);
    else words[(end >> 2) - 1] = (BlockSize.Min << 2) | Tag.Used;
    const block = ((isFirst ? start : start + grain) >> 2) - 1;
    const above = ((isLast ? end + grain : end) >> 2) - 1;
    words[block] = ((above - block) << 2) | (isFirst ? words[block] & Tag.Flags : Tag.Used);
    release(block);
  };

  return (): void => {
    words[met] = 0;
    words.fill(0, state + State.Splittable, state + State.Pleas + 1);
    for (let band = 0; band < Band.Count; band++) {
      const cursor = state + State.Cursors + band * Cursor.Words;
      const start = words[cursor + Cursor.Start];
      if (start !== words[cursor + Cursor.End]) {
        words[start >> 2] = 0;
        gather(start, words[cursor + Cursor.End] - start);
      }
      words[cursor + Cursor.Start] = words[cursor + Cursor.End] = 0;
    }
    for (let index = 0; index < Grains.Most; index++) {
      const first = words[state + State.Lists + index] & Chain.Payload;
      words[state + State.Lists + index] = 0;
      if (first !== 0) gather(first, (index + 1) << grainShift);
    }
    for (let start = settle(words[met]), next = 0; start !== 0; start = next) {
      next = words[start >> 2];
      giveBack(start, start + words[(start >> 2) + 1]);
    }
  };
}
