import { Books, type Tagged } from '@heapsmith/heap-core/internal';
import { Grains } from './layout.js';

/** The address map, read as words. The top bit of a word stands for its first grain. */
export interface Bitmap {
  /** Whether the bitmap reaches an address. The other calls take only those that it does. */
  covers(address: number): boolean;
  /** False beyond the bitmap's reach. */
  isSet(address: number): boolean;
  toggle(address: number): void;
  /** The bits of the 32 grains after an address's own, the nearest at the top. */
  bitsAfter(address: number): number;
  bitsBefore(address: number): number;
  /** Of the small block at `payload`. */
  sizeAt(payload: number): number;
}

export function openBitmap({ heap: { words }, state }: Tagged, grainShift: number): Bitmap {
  const unitShift = grainShift + 3;
  const wordShift = grainShift + 5;
  const gap = Grains.Gap << grainShift;

  const wordOf = (address: number): number => ((words[state + Books.Map] >> 2) + (address >> wordShift)) | 0;
  const covers = (address: number): boolean => address >> unitShift < words[state + Books.MapEnd];

  // A shift takes its count modulo 32, so a grain's number serves as its place in the word.
  const bitsAfter = (address: number): number => {
    const word = wordOf(address);
    const grain = address >> grainShift;
    return ((words[word] << grain) << 1) | (words[(word + 1) | 0] >>> ~grain);
  };

  return {
    covers,
    bitsAfter,
    isSet: (address: number): boolean =>
      covers(address) && words[wordOf(address)] << (address >> grainShift) < 0,
    toggle(address: number): void {
      words[wordOf(address)] ^= 1 << ~(address >> grainShift);
    },
    bitsBefore: (address: number): number => bitsAfter((address - gap) | 0),
    sizeAt: (payload: number): number => (Math.clz32(bitsAfter(payload)) + 1) << grainShift,
  };
}
