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
    const bin = binOf(words[block] >> 2);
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

  const locate = (size: number): number => {
    const wanted = size << 2;
    let best = words[state + State.Recent];
    let bestTag = best === 0 ? 0 : words[best];
    if (bestTag === wanted) return best;
    if (bestTag < wanted) {
      best = 0;
      bestTag = 0x7fff_ffff;
    }
    const own = binOf(size);
    let group = own >> 5;
    for (let bits = words[bitmap + group] & (-1 << own); ; bits &= bits - 1) {
      if (bits === 0) {
        const groups = words[state + State.Summary] & (-2 << group);
        if (groups === 0) return best;
        group = 31 - Math.clz32(groups & -groups);
        bits = words[bitmap + group];
      }
      const bin = (group << 5) | (31 - Math.clz32(bits & -bits));
      let block = words[(words[state + State.Bins] + bin) | 0];
      let anyFits = false;
      for (let left = bin < Count.ExactBins ? 1 : searchLimit; block !== 0 && left > 0; left--) {
        const tag = words[block];
        if (tag === wanted) return block;
        if (tag > wanted) anyFits = true;
        if (tag > wanted && tag < bestTag) {
          best = block;
          bestTag = tag;
        }
        block = words[block + Link.Next];
      }
      if (anyFits) return best;
    }
  };

  const locateMissed = (size: number): number => {
    if (words[state + State.Summary] === 0) return 0;
    let block = words[words[state + State.Bins] + binOf(size)];
    while (block !== 0 && words[block] < size << 2) block = words[block + Link.Next];
    return block;
  };

  return { binOf, insert, remove, locate, locateMissed };
}
