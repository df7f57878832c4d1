import { Bin, Link, State } from './layout.js';

export interface Bins {
  /** The bin for free blocks of `size` bytes. Bin 0 is always empty. */
  binOf(size: number): number;
  /** Tags `size` bytes as a free block and files it. */
  insert(block: number, size: number): void;
  remove(block: number): void;
  /** The best fit among the first `limit` blocks of the size's own bin, or else of the next bin in use; or 0. */
  locate(size: number, limit: number): number;
}

export function openBins(words: Int32Array, state: number, linearLimit: number): Bins {
  const heads = state + State.Heads;
  const bitmap = state + State.Bitmap;

  const binOf = (size: number): number =>
    size < linearLimit ? size >> 3 : Bin.FirstPowerOfTwo + 31 - Math.clz32(size);

  const link = (block: number): void => {
    const at = block >> 2;
    const bin = binOf(words[at]);
    const next = words[heads + bin];
    words[at + Link.Next] = next;
    words[at + Link.Back] = heads + bin;
    words[heads + bin] = block;
    if (next !== 0) words[(next >> 2) + Link.Back] = at + Link.Next;
    else words[bitmap + (bin >> 5)] |= 1 << bin;
  };

  const unlink = (block: number): void => {
    const next = words[(block >> 2) + Link.Next];
    const back = words[(block >> 2) + Link.Back];
    words[back] = next;
    const bin = (back - heads) | 0;
    if (next !== 0) words[(next >> 2) + Link.Back] = back;
    else if (bin < Bin.Count) words[bitmap + (bin >> 5)] &= ~(1 << bin);
  };

  const insert = (block: number, size: number): void => {
    words[block >> 2] = size;
    words[((block + size) >> 2) - 1] = size;
    const older = words[state + State.Recent];
    words[state + State.Recent] = block;
    if (older !== 0) link(older);
  };

  const remove = (block: number): void => {
    if (block === words[state + State.Recent]) words[state + State.Recent] = 0;
    else unlink(block);
  };

  const bestFit = (first: number, size: number, limit: number): number => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    let best = 0;
    let bestSize = 0x7fff_ffff;
    for (let block = first, left = limit; block !== 0 && left > 0; left = (left - 1) | 0) {
      const found = memory[block >> 2];
      if (found === size) return block;
      if (found > size && found < bestSize) {
        best = block;
        bestSize = found;
      }
      block = memory[(block >> 2) + Link.Next];
    }
    return best;
  };

  const nextBinInUse = (own: number): number => {
    let group = own >> 5;
    let higher = words[bitmap + group] & (-2 << own);
    if (higher === 0 && group === 0) higher = words[bitmap + ++group];
    if (higher === 0 && group === 1) higher = words[bitmap + ++group];
    return higher === 0 ? 0 : (group << 5) + 31 - Math.clz32(higher & -higher);
  };

  const locate = (size: number, limit: number): number => {
    const own = binOf(size);
    let best = words[heads + own];
    // All blocks in a linear bin have one size.
    if (best !== 0 && own >= Bin.FirstPowerOfTwo) best = bestFit(best, size, limit);
    if (best === 0) {
      const bin = nextBinInUse(own);
      best = words[heads + bin];
      if (bin >= Bin.FirstPowerOfTwo) best = bestFit(best, size, limit);
    }
    const recent = words[state + State.Recent];
    if (recent === 0 || words[recent >> 2] < size) return best;
    return best === 0 || words[recent >> 2] <= words[best >> 2] ? recent : best;
  };

  return { binOf, insert, remove, locate };
}
