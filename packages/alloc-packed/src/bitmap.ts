// The bitmap is an address map whose unit is 8 grains. It is read in words, and a word's top bit is its first grain.
import { heap, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { Field, lowestBit, state, toWords } from '@heapsmith/allocator-parts/tagged/layout';
import { gapSize, grain, grainShift, sizeOfIndex } from './layout.js';

export const bitmap: number = stateWord + Field.MapBase;
export const unitShift: number = grainShift + 3;
/** The bitmap starts with a whole word. */
export const firstUnit: number = (heap.lo >> unitShift) & -4;

/** Whether the bitmap reaches an address. All functions below but `isSmall` take only addresses that it reaches. */
export function isMapped(address: number): boolean {
  return address >> unitShift < state.mapEnd;
}

export function lastMappedAddress(): number {
  return ((state.mapEnd - 1) << unitShift) + 7 * grain;
}

function bitmapWordOf(address: number): number {
  return toWords(state.mapBase) + (address >> (grainShift + 5));
}

// A shift takes its count modulo 32, so a grain's number serves as its place in the word.
function bitOf(address: number): number {
  return 1 << ~(address >> grainShift);
}

export function hasBit(address: number): boolean {
  return words[bitmapWordOf(address)] << (address >> grainShift) < 0;
}

export function setBit(address: number): void {
  words[bitmapWordOf(address)] |= bitOf(address);
}

export function flipBit(address: number): void {
  words[bitmapWordOf(address)] ^= bitOf(address);
}

/** Clears a bit, and tells whether it was set. */
export function clearBit(address: number): boolean {
  const word = bitmapWordOf(address);
  const bits = words[word];
  words[word] = bits & ~bitOf(address);
  return (bits & bitOf(address)) !== 0;
}

/** The bits of the 32 grains after an address, with the nearest at the top. */
export function bitsAfter(address: number): number {
  const word = bitmapWordOf(address);
  const place = address >> grainShift;
  return ((words[word] << place) << 1) | (words[word + 1] >>> ~place);
}

/** The bits of the 32 grains before an address, with the nearest at the bottom. */
export function bitsBefore(address: number): number {
  return bitsAfter(address - gapSize);
}

export function isSmall(payload: number): boolean {
  return isMapped(payload) && hasBit(payload);
}

export function indexOfBlock(payload: number): number {
  return Math.clz32(bitsAfter(payload));
}

export function smallSizeOf(payload: number): number {
  return sizeOfIndex(indexOfBlock(payload));
}

/** The small block that ends at `start`, or 0 if the run starts there. */
export function smallBlockBelow(start: number): number {
  const bits = bitsBefore(start);
  return bits === 0 ? 0 : start - grain - (lowestBit(bits) << grainShift);
}
