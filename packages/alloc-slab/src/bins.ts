import { Count, Link, State } from './layout.js';

/** The free blocks by size: eight bins to each power of two, under a two-level bitmap. */
export interface Bins {
  binOf(size: number): number;
  /** Tags `size` words as a free block, and files it. The block above must be marked by the caller. */
  insert(block: number, size: number): void;
  remove(block: number): void;
  /** A good fit: the best among the first few blocks of the lowest bin that has one. Otherwise 0. */
  locate(size: number): number;
  /** Any block that `locate` passed over and that fits, or 0. */
  locateMissed(size: number): number;
}

export function openBins(words: Int32Array, state: number, searchLimit: number): Bins {
  const bitmap = state + State.Bitmap;

  const binOf = (size: number): number => {
    const shift = 28 - Math.clz32(size | Count.ExactBins);
    return Math.min((((shift - 1) << 3) + (size >> shift)) | 0, Count.Bins - 1);
  };

  const link = (block: number): void => {
    const size = words[block] >> 2;
    const bin = binOf(size);
    words[state + State.Binned] += size;
    const head = (words[state + State.Bins] + bin) | 0;
    const next = words[head];
    words[block + Link.Next] = next;
    words[block + Link.Back] = head;
    words[head] = block;
    if (next !== 0) {
      words[next + Link.Back] = block + Link.Next;
    } else {
      words[bitmap + (bin >> 5)] |= 1 << bin;
      words[state + State.Summary] |= 1 << (bin >> 5);
    }
  };

  const unlink = (block: number): void => {
    const next = words[block + Link.Next];
    const back = words[block + Link.Back];
    words[back] = next;
    words[state + State.Binned] -= words[block] >> 2;
    if (next !== 0) {
      words[next + Link.Back] = back;
      return;
    }
    const bin = (back - words[state + State.Bins]) >>> 0;
    if (bin >= Count.Bins) return;
    const bits = words[bitmap + (bin >> 5)] & ~(1 << bin);
    words[bitmap + (bin >> 5)] = bits;
    if (bits === 0) words[state + State.Summary] &= ~(1 << (bin >> 5));
  };

  const insert = (block: number, size: number): void => {
    words[block] = size << 2;
    words[(block + size - 1) | 0] = size;
    const older = words[state + State.Recent];
    words[state + State.Recent] = block;
    if (older !== 0) link(older);
  };

  const remove = (block: number): void => {
    if (block === words[state + State.Recent]) words[state + State.Recent] = 0;
    else unlink(block);
  };

  /** The smallest block with a tag of at least `wanted`, among the first few of a bin that is not empty. */
  const bestIn = (bin: number, wanted: number): number => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    let best = 0;
    let bestTag = 0x7fff_ffff;
    let block = memory[(memory[state + State.Bins] + bin) | 0];
    if (bin < Count.ExactBins) return block;
    for (let left = searchLimit; ; left = (left - 1) | 0) {
      const tag = memory[block];
      if (tag === wanted) return block;
      if (tag > wanted && tag < bestTag) {
        best = block;
        bestTag = tag;
      }
      block = memory[(block + Link.Next) | 0];
      if (block === 0 || left === 1) return best;
    }
  };

  const locate = (size: number): number => {
    const wanted = size << 2;
    const own = binOf(size);
    let group = own >> 5;
    let bits = words[bitmap + group] & (-1 << own);
    let best = bits & (1 << own) ? bestIn(own, wanted) : 0;
    if (best === 0) {
      bits &= ~(1 << own);
      const groups = words[state + State.Summary] & (-2 << group);
      if (bits === 0 && groups !== 0) {
        group = 31 - Math.clz32(groups & -groups);
        bits = words[bitmap + group];
      }
      if (bits !== 0) best = bestIn((group << 5) | (31 - Math.clz32(bits & -bits)), wanted);
    }
    const recent = words[state + State.Recent];
    if (recent === 0 || words[recent] < wanted) return best;
    return best === 0 || words[recent] <= words[best] ? recent : best;
  };

  const locateMissed = (size: number): number => {
    if (words[state + State.Summary] === 0) return 0;
    let block = words[words[state + State.Bins] + binOf(size)];
    while (block !== 0 && words[block] < size << 2) block = words[block + Link.Next];
    return block;
  };

  return { binOf, insert, remove, locate, locateMissed };
}
