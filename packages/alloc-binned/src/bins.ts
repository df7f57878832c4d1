import { Bin, binOf, Link, State } from './layout.js';

export interface Bins {
  /** Tags `size` bytes as a free block and puts it at the front of its bin. */
  insert(block: number, size: number): void;
  remove(block: number): void;
  /** The best fit among the first `limit` blocks of the size's own bin, or else of the next bin in use; or 0. */
  locate(size: number, limit: number): number;
}

export function openBins(words: Int32Array, state: number, linearLimit: number): Bins {
  const heads = state + State.Heads;
  const bitmap = state + State.Bitmap;

  const insert = (block: number, size: number): void => {
    const at = block >> 2;
    const bin = binOf(size, linearLimit);
    const next = words[heads + bin];
    words[at] = size;
    words[at + (size >> 2) - 1] = size;
    words[at + Link.Next] = next;
    words[at + Link.Back] = heads + bin;
    words[heads + bin] = block;
    if (next !== 0) words[(next >> 2) + Link.Back] = at + Link.Next;
    else words[bitmap + (bin >> 5)] |= 1 << bin;
  };

  const remove = (block: number): void => {
    const next = words[(block >> 2) + Link.Next];
    const back = words[(block >> 2) + Link.Back];
    words[back] = next;
    const bin = back - heads;
    if (next !== 0) words[(next >> 2) + Link.Back] = back;
    else if (bin < Bin.Count) words[bitmap + (bin >> 5)] &= ~(1 << bin);
  };

  const bestFit = (first: number, size: number, limit: number): number => {
    let best = 0;
    let bestSize = 0x7fff_ffff;
    for (let block = first, left = limit; block !== 0 && left > 0; left--) {
      const found = words[block >> 2];
      if (found === size) return block;
      if (found > size && found < bestSize) {
        best = block;
        bestSize = found;
      }
      block = words[(block >> 2) + Link.Next];
    }
    return best;
  };

  const locate = (size: number, limit: number): number => {
    const own = binOf(size, linearLimit);
    const fit = bestFit(words[heads + own], size, limit);
    if (fit !== 0) return fit;
    let group = own >> 5;
    let higher = words[bitmap + group] & (-2 << own);
    while (higher === 0) {
      if (++group === Bin.Count >> 5) return 0;
      higher = words[bitmap + group];
    }
    const bin = (group << 5) + 31 - Math.clz32(higher & -higher);
    // All blocks in a linear bin have one size.
    return bin < Bin.FirstPowerOfTwo ? words[heads + bin] : bestFit(words[heads + bin], size, limit);
  };

  return { insert, remove, locate };
}
