import type { Bins } from './bins.js';
import { BlockSize, Books, Tag } from './layout.js';

/** The verbs on tagged blocks. */
export interface Blocks {
  /** `size` words, rounded up to the granule. */
  padded(size: number): number;
  /** Words in the wilderness. */
  topRoom(): number;
  /** Frees a block, merging it with free neighbours or the wilderness. */
  release(block: number): void;
  /** Uses the first `size` words of a free block. */
  takeFree(block: number, size: number): number;
  /** Uses the first `size` words of the wilderness. */
  takeTop(size: number): number;
  /** Frees all but the first `size` words of a used block, if the rest is worth a block. */
  trim(block: number, size: number): void;
  /** Frees the first `lead` words of a used block, and returns what remains. */
  cutLead(block: number, lead: number): number;
}

export function openBlocks(
  words: Int32Array,
  state: number,
  granule: number,
  { insert, remove }: Bins,
): Blocks {
  const padded = (size: number): number => (size + granule - 1) & -granule;
  const topRoom = (): number => (words[state + Books.End] - words[state + Books.Top]) | 0;

  const release = (block: number): void => {
    const tag = words[block];
    let start = block;
    let end = block + (tag >> 2);
    if (tag & Tag.LowerFree) {
      start = (block - words[block - 1]) | 0;
      remove(start);
    }
    if (end === words[state + Books.Top]) {
      words[state + Books.Top] = start;
      return;
    }
    const higherTag = words[end];
    if (higherTag & Tag.Used) {
      words[end] = higherTag | Tag.LowerFree;
    } else {
      remove(end);
      end += higherTag >> 2;
    }
    insert(start, (end - start) | 0);
  };

  const takeListed = (block: number, size: number): number => {
    const tag = words[block];
    const rest = ((tag >> 2) - size) | 0;
    remove(block);
    if (rest < BlockSize.Min) {
      words[block] = tag | Tag.Used;
      words[block + (tag >> 2)] &= ~Tag.LowerFree;
    } else {
      words[block] = (size << 2) | Tag.Used;
      insert((block + size) | 0, rest);
    }
    return block;
  };

  /** The commonest case needs no list: the rest of the newest free block is again the newest. */
  const takeFree = (block: number, size: number): number => {
    const rest = ((words[block] >> 2) - size) | 0;
    if (block !== words[state + Books.Recent] || rest < BlockSize.Min) return takeListed(block, size);
    const above = (block + size) | 0;
    words[block] = (size << 2) | Tag.Used;
    words[above] = rest << 2;
    words[(above + rest - 1) | 0] = rest;
    words[state + Books.Recent] = above;
    return block;
  };

  const takeTop = (size: number): number => {
    const block = words[state + Books.Top];
    words[state + Books.Top] = block + size;
    words[block] = (size << 2) | Tag.Used;
    return block;
  };

  /** Makes two used blocks of one, and returns the upper. */
  const split = (block: number, size: number): number => {
    const tag = words[block];
    words[block] = (size << 2) | (tag & Tag.Flags);
    words[block + size] = (((tag >> 2) - size) << 2) | Tag.Used;
    return block + size;
  };

  const trim = (block: number, size: number): void => {
    if ((words[block] >> 2) - size >= BlockSize.Min) release(split(block, size));
  };

  const cutLead = (block: number, lead: number): number => {
    const upper = split(block, lead);
    release(block);
    return upper;
  };

  return { padded, topRoom, release, takeFree, takeTop, trim, cutLead };
}
