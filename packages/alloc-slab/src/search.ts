import { Bin, Books, Link, type Tagged } from '@heapsmith/heap-core/internal';

/** A good fit: the best among the first few blocks of the lowest bin that has one. Otherwise 0. */
export type Locate = (size: number) => number;

export function openSearch({ heap: { words }, state, bins }: Tagged, searchLimit: number): Locate {
  const { binOf, binAbove } = bins;

  /** The smallest block with a tag of at least `wanted`, among the first few of a bin that is not empty. */
  const bestIn = (bin: number, wanted: number): number => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    let best = 0;
    let bestTag = 0x7fff_ffff;
    let block = memory[(memory[state + Books.Bins] + bin) | 0];
    if (bin < Bin.Exact) return block;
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

  return (size: number): number => {
    const wanted = size << 2;
    const own = binOf(size);
    let best = words[state + Books.Bitmap + (own >> 5)] & (1 << own) ? bestIn(own, wanted) : 0;
    const above = best === 0 ? binAbove(own) : 0;
    if (above !== 0) best = bestIn(above, wanted);
    const recent = words[state + Books.Recent];
    if (recent === 0 || words[recent] < wanted) return best;
    return best === 0 || words[recent] <= words[best] ? recent : best;
  };
}
