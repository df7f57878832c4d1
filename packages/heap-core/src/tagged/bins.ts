import { Bin, Books, Link } from './layout.js';

/** The free blocks by size: eight bins to each power of two, under a two-level bitmap. */
export interface Bins {
  binOf(size: number): number;
  /** Tags `size` words as a free block, and files it. The block above must be marked by the caller. */
  insert(block: number, size: number): void;
  remove(block: number): void;
  /** The lowest bin above `bin` that is not empty, or 0. */
  binAbove(bin: number): number;
  /** The lowest block that fits, among the first `tries` from the size's own bin up. Otherwise 0. */
  locateLowest(size: number, tries: number): number;
}

export function openBins(words: Int32Array, state: number): Bins {
  const bitmap = state + Books.Bitmap;

  const binOf = (size: number): number => {
    const shift = 28 - Math.clz32(size | Bin.Exact);
    return Math.min((((shift - 1) << 3) + (size >> shift)) | 0, Bin.Count - 1);
  };

  const link = (block: number): void => {
    const size = words[block] >> 2;
    const bin = binOf(size);
    words[state + Books.Binned] += size;
    const head = (words[state + Books.Bins] + bin) | 0;
    const next = words[head];
    words[block + Link.Next] = next;
    words[block + Link.Back] = head;
    words[head] = block;
    if (next !== 0) {
      words[next + Link.Back] = block + Link.Next;
    } else {
      words[bitmap + (bin >> 5)] |= 1 << bin;
      words[state + Books.Summary] |= 1 << (bin >> 5);
    }
  };

  const unlink = (block: number): void => {
    const next = words[block + Link.Next];
    const back = words[block + Link.Back];
    words[back] = next;
    words[state + Books.Binned] -= words[block] >> 2;
    if (next !== 0) {
      words[next + Link.Back] = back;
      return;
    }
    const bin = (back - words[state + Books.Bins]) >>> 0;
    if (bin >= Bin.Count) return;
    const bits = words[bitmap + (bin >> 5)] & ~(1 << bin);
    words[bitmap + (bin >> 5)] = bits;
    if (bits === 0) words[state + Books.Summary] &= ~(1 << (bin >> 5));
  };

  const insert = (block: number, size: number): void => {
    words[block] = size << 2;
    words[(block + size - 1) | 0] = size;
    const older = words[state + Books.Recent];
    words[state + Books.Recent] = block;
    if (older !== 0) link(older);
  };

  const remove = (block: number): void => {
    if (block === words[state + Books.Recent]) words[state + Books.Recent] = 0;
    else unlink(block);
  };

  const binAbove = (bin: number): number => {
    let group = bin >> 5;
    let bits = words[bitmap + group] & (-2 << bin);
    if (bits === 0) {
      const groups = words[state + Books.Summary] & (-2 << group);
      if (groups === 0) return 0;
      group = 31 - Math.clz32(groups & -groups);
      bits = words[bitmap + group];
    }
    return (group << 5) | (31 - Math.clz32(bits & -bits));
  };

  const locateLowest = (size: number, tries: number): number => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    const heads = memory[state + Books.Bins];
    const recent = memory[state + Books.Recent];
    let lowest = recent !== 0 && memory[recent] >> 2 >= size ? recent : 0;
    let left = memory[state + Books.Binned] < size ? 0 : tries;
    for (let bin = binOf(size); bin !== 0 && left > 0; bin = binAbove(bin)) {
      for (let block = memory[heads + bin]; block !== 0 && left > 0; block = memory[block + Link.Next]) {
        if (memory[block] >> 2 >= size && (block < lowest || lowest === 0)) lowest = block;
        left--;
      }
    }
    return lowest;
  };

  return { binOf, insert, remove, binAbove, locateLowest };
}
