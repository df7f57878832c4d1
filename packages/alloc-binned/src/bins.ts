// The free blocks by size. Each bin is a doubly linked list with its newest block first.
import { stateWord, words } from '@heapsmith/allocator-parts/instance';
import { Bin, backLinkOf, Field, nextLinkOf, params, setTags, sizeOf, state } from './layout.js';

export const binHeads: number = stateWord + Field.BinHeads;
export const binBitmap: number = stateWord + Field.BinBitmap;
const linearLimit: number = params.linearLimit;

/** Bin 0 is always empty. */
export function binOf(size: number): number {
  return size < linearLimit ? size >> 3 : Bin.FirstPowerOfTwo + 31 - Math.clz32(size);
}

function linkInBin(block: number): void {
  const bin = binOf(sizeOf(block));
  const next = words[binHeads + bin];
  words[nextLinkOf(block)] = next;
  words[backLinkOf(block)] = binHeads + bin;
  words[binHeads + bin] = block;
  if (next !== 0) words[backLinkOf(next)] = nextLinkOf(block);
  else words[binBitmap + (bin >> 5)] |= 1 << (bin & 31);
}

function unlinkFromBin(block: number): void {
  const next = words[nextLinkOf(block)];
  const back = words[backLinkOf(block)];
  words[back] = next;
  // A bin is empty now if the block was its last and also its first.
  const bin = back - binHeads;
  if (next !== 0) words[backLinkOf(next)] = back;
  else if (bin < Bin.Count) words[binBitmap + (bin >> 5)] &= ~(1 << (bin & 31));
}

/** Tags `size` bytes as a free block, which becomes the newest. */
export function insertFree(block: number, size: number): void {
  setTags(block, size, 0);
  const older = state.newestFree;
  state.newestFree = block;
  if (older !== 0) linkInBin(older);
}

export function removeFree(block: number): void {
  if (block === state.newestFree) state.newestFree = 0;
  else unlinkFromBin(block);
}

/** The lowest bin above `bin` that is not empty, or 0. */
function binAbove(bin: number): number {
  let group = bin >> 5;
  let bits = words[binBitmap + group] & (-2 << (bin & 31));
  while (bits === 0) {
    group++;
    if (group === Bin.Count >> 5) return 0;
    bits = words[binBitmap + group];
  }
  return (group << 5) + 31 - Math.clz32(bits & -bits);
}

/** The best fit among `tries` blocks of a list, or 0. */
function bestFit(first: number, size: number, tries: number): number {
  let best = 0;
  let bestSize = 0x7fff_ffff;
  for (let block = first, left = tries; block !== 0 && left > 0; block = words[nextLinkOf(block)], left--) {
    const found = sizeOf(block);
    if (found === size) return block;
    if (found > size && found < bestSize) {
      best = block;
      bestSize = found;
    }
  }
  return best;
}

function bestInBin(bin: number, size: number, tries: number): number {
  const first = words[binHeads + bin];
  return first === 0 || bin < Bin.FirstPowerOfTwo ? first : bestFit(first, size, tries);
}

/** The best fit among the newest free block and `tries` blocks of the size's own bin, or else of the next. Or 0. */
export function locate(size: number, tries: number): number {
  const bin = binOf(size);
  let best = bestInBin(bin, size, tries);
  if (best === 0) best = bestInBin(binAbove(bin), size, tries);
  const newest = state.newestFree;
  if (newest === 0 || sizeOf(newest) < size) return best;
  return best === 0 || sizeOf(newest) <= sizeOf(best) ? newest : best;
}
