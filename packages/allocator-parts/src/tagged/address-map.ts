/*
 * An address map has one byte for each unit of the heap, from `firstUnit` up to the highest run. It is zero outside
 * runs, and is itself a tagged block. The strategy chooses the unit. Here `map` is the word of the state at which the
 * map's two fields start.
 */
import { bytes, words } from '../instance.js';
import { locateLowest } from './bins.js';
import { release, takeFree, trim } from './blocks.js';
import { alignWords, blockOf, payloadOf, toWords } from './layout.js';

export const enum MapField {
  /** The byte at `Base + unit` describes that unit. */
  Base,
  /** The first unit that the map does not describe, or 0 if there is no map. */
  End,
}

const enum Shrinking {
  /** One call drops no more of a map than this, which keeps the call short. */
  MostBytes = 1 << 18,
  /** A longer map stays where it is, as copying it would be a pause. */
  MostMovedBytes = 1 << 20,
  Tries = 64,
}

/** The map's own block, or 0. */
export function mapBlockOf(map: number, firstUnit: number): number {
  return words[map + MapField.End] === 0 ? 0 : blockOf(words[map + MapField.Base] + firstUnit);
}

/** The size to give a map of `units`: more by a share of 2 to the minus `spareShift`, so that it is seldom moved. */
export function mapSizeFor(units: number, spareShift: number): number {
  return (units + (units >> spareShift) + 39) & -8;
}

export function mapWordsFor(size: number): number {
  return alignWords(toWords(size) + 1);
}

/** Moves a map into a used block of `mapWordsFor(size)`, and makes it `size` bytes long. */
export function moveMap(map: number, firstUnit: number, block: number, size: number): void {
  const old = mapBlockOf(map, firstUnit);
  const start = payloadOf(block);
  const kept = old === 0 ? 0 : words[map + MapField.End] - firstUnit;
  bytes.copyWithin(start, payloadOf(old), payloadOf(old) + kept);
  // The word after the map is zeroed too, for those who read two words at a time.
  bytes.fill(0, start + kept, start + size + 4);
  if (old !== 0) release(old);
  words[map + MapField.Base] = start - firstUnit;
  words[map + MapField.End] = firstUnit + size;
}

/** Cuts a map back to `size` bytes, and moves it down if it can, so that it does not divide the free memory. */
export function shrinkMapTo(map: number, firstUnit: number, size: number): void {
  const block = mapBlockOf(map, firstUnit);
  if (size === 0) {
    words[map + MapField.End] = 0;
    release(block);
    return;
  }
  words[map + MapField.End] = firstUnit + size;
  const lower = size > Shrinking.MostMovedBytes ? 0 : locateLowest(mapWordsFor(size), Shrinking.Tries);
  if (lower !== 0 && lower < block) moveMap(map, firstUnit, takeFree(lower, mapWordsFor(size)), size);
  else trim(block, mapWordsFor(size));
}

/** Cuts a map back to its highest run. */
export function shrinkMap(map: number, firstUnit: number): void {
  const block = mapBlockOf(map, firstUnit);
  if (block === 0) return;
  let size = words[map + MapField.End] - firstUnit;
  const least = Math.max(0, size - Shrinking.MostBytes);
  while (size > least && (words[block + toWords(size)] | words[block + toWords(size) - 1]) === 0) size -= 8;
  shrinkMapTo(map, firstUnit, size);
}
