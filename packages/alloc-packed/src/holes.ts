/*
 * Holes are the free small blocks that a sweep has merged. Each is on two lists:
 *
 * - malloc finds a hole by its size, in a doubly linked bin.
 * - A sweep must know whether a neighbour is a hole, and the bitmap cannot say. So the holes in each region of 128
 *   grains form a chain in address order, which starts at that region's byte in the hole map. A link of a chain is a place: 1 to 128
 *   for a grain of the region, or 0 for the end.
 *
 * All three links fit the smallest hole, because a payload needs only 28 bits:
 *
 *   | next in bin | low half of the next place | previous in bin | high half of the next place |
 *         28                    4                      28                      4
 */
import { bytes, heap, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { lowestBit, toWords } from '@heapsmith/allocator-parts/tagged/layout';
import { indexOfBlock } from './bitmap.js';
import { Grains, grainShift, holeBins, indexOfSize, PackedField, sizeOfIndex, small } from './layout.js';

export const enum HoleLink {
  Next,
  Previous,
}

export const holeMap: number = stateWord + PackedField.HoleMapBase;
export const regionShift: number = grainShift + 7;
export const firstRegion: number = heap.lo >> regionShift;

export function linkOf(hole: number, link: HoleLink): number {
  return (words[toWords(hole) + link] >>> 4) << 3;
}

function setLink(hole: number, link: HoleLink, target: number): void {
  const word = toWords(hole) + link;
  words[word] = (target << 1) | (words[word] & 15);
}

function placeOf(hole: number): number {
  return ((hole >> grainShift) & 127) + 1;
}

export function holeAt(region: number, place: number): number {
  return (region << regionShift) + ((place - 1) << grainShift);
}

export function nextPlaceOf(hole: number): number {
  return (words[toWords(hole)] & 15) | ((words[toWords(hole) + 1] & 15) << 4);
}

function writeHole(hole: number, next: number, previous: number, nextPlace: number): void {
  words[toWords(hole) + HoleLink.Next] = (next << 1) | (nextPlace & 15);
  words[toWords(hole) + HoleLink.Previous] = (previous << 1) | (nextPlace >> 4);
}

/** False only in a heap that had no room for the hole map when it was upgraded. */
export function canBeHole(address: number): boolean {
  return address >> regionShift < small.holeMapEnd;
}

/** The highest hole below a payload in its region, or 0. */
function holeBelow(payload: number): number {
  const region = payload >> regionShift;
  let below = 0;
  let place = bytes[small.holeMapBase + region];
  while (place !== 0 && place < placeOf(payload)) {
    below = holeAt(region, place);
    place = nextPlaceOf(below);
  }
  return below;
}

/** The place that follows `below` in the chain of a payload's region. The first place follows 0. */
function placeAfter(below: number, payload: number): number {
  return below === 0 ? bytes[small.holeMapBase + (payload >> regionShift)] : nextPlaceOf(below);
}

function setPlaceAfter(below: number, payload: number, place: number): void {
  if (below === 0) bytes[small.holeMapBase + (payload >> regionShift)] = place;
  else writeHole(below, linkOf(below, HoleLink.Next), linkOf(below, HoleLink.Previous), place);
}

export function insertHole(hole: number, size: number): void {
  const index = indexOfSize(size);
  const next = words[holeBins + index];
  const below = holeBelow(hole);
  writeHole(hole, next, 0, placeAfter(below, hole));
  setPlaceAfter(below, hole, placeOf(hole));
  if (next !== 0) setLink(next, HoleLink.Previous, hole);
  words[holeBins + index] = hole;
  small.holeSizes |= 1 << index;
}

/** Takes a small block off both lists if it is a hole, and returns its size. Returns 0 for any other block. */
export function removeHole(payload: number): number {
  if (!canBeHole(payload)) return 0;
  const below = holeBelow(payload);
  if (placeAfter(below, payload) !== placeOf(payload)) return 0;
  setPlaceAfter(below, payload, nextPlaceOf(payload));
  const index = indexOfBlock(payload);
  const next = linkOf(payload, HoleLink.Next);
  const previous = linkOf(payload, HoleLink.Previous);
  if (next !== 0) setLink(next, HoleLink.Previous, previous);
  if (previous !== 0) setLink(previous, HoleLink.Next, next);
  else words[holeBins + index] = next;
  if ((next | previous) === 0) small.holeSizes &= ~(1 << index);
  return sizeOfIndex(index);
}

/** The smallest hole of at least `size` bytes, or 0. */
export function locateHole(size: number): number {
  const index = indexOfSize(size);
  const fitting = index < Grains.Small ? small.holeSizes & (-1 << index) : 0;
  return fitting === 0 ? 0 : words[holeBins + lowestBit(fitting)];
}
