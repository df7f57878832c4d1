/*
 * packed: small blocks of all sizes lie side by side with no headers, and larger blocks have boundary tags.
 *
 *   Alignment     8 or 16 bytes. This unit is called a grain.
 *   Small block   1 to 32 grains, with no overhead.
 *   Large block   4 bytes of overhead. These are the tagged blocks of allocator-parts.
 *   Tables        One bit for each grain and one byte for each 128 grains, up to the highest small block.
 *   Time          Constant, apart from a sweep, which merges a bounded number of freed blocks.
 *
 * Small blocks live in runs. A run is one tagged block, although its tag does not hold its length:
 *
 *   run      | tag | block | block     | block | block       | stop |  the next tagged block …
 *   bitmap         1 0 0 0 1 0 0 0 0 0 1 0 0 0 1 0 0 0 0 0 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 …
 *
 * A bit is set where each small block starts, and at the stop, a last grain that ends with the next block's tag. So a
 * payload is small if its bit is set, and its size is the distance to the next bit. Runs are more than 32 grains apart.
 * So 32 clear bits after a set one show a stop, and 32 clear bits before it show the first block of a run.
 *
 * Free space in a run is in one of three places:
 *
 *   Fast bins   free pushes a block on the bin of its size, and malloc pops it. Nothing is merged, as in dlmalloc.
 *   Holes       A sweep takes blocks from the fast bins and merges them. What is still small is then a hole.
 *   Cursors     New blocks are cut from the front of a cursor. Only a cursor may be longer than 32 grains.
 *
 * Read allocator.ts first, then small.ts, sweep.ts, holes.ts and sweep-policy.ts, then large.ts and realloc.ts.
 *
 * A `size`, `start`, `end`, `payload` or `hole` is in bytes. A `block` is the index of a tag in `words`.
 */
import { fieldsAt, heap, instance, stateWord, words } from '@heapsmith/allocator-parts/instance';
import { alignment, Field, log2, state, toBytes, toWords } from '@heapsmith/allocator-parts/tagged/layout';
import type { PackedParams } from './params.js';

export const params: PackedParams = instance.params as PackedParams;

export const enum Grains {
  /** The size of the largest small block. */
  Small = 32,
  /** The least distance between two runs. */
  Gap = 33,
}

export const grain: number = alignment;
export const grainShift: number = log2(grain);
export const maxSmallSize: number = Grains.Small << grainShift;
export const gapSize: number = Grains.Gap << grainShift;

/**
 * Each band of sizes has its own cursor. When blocks of very different sizes alternate and one kind is freed, the
 * freed blocks are then neighbours and can merge.
 */
export const enum Band {
  TinyBytes = 32,
  MediumBytes = 128,
  Count = 3,
}

/** Word offsets into a cursor. */
export const enum Cursor {
  Start,
  End,
  Words,
}

/** Word offsets into the state, after those of the tagged blocks. */
export const enum PackedField {
  Cursors = Field.Count,
  /** One bit for each size of which there is a hole. */
  HoleSizes = Cursors + Band.Count * Cursor.Words,
  /** How many blocks are in the fast bins, and how many may be before free sweeps. */
  FastBlocks,
  FastLimit,
  /** The address map of the holes. */
  HoleMapBase,
  HoleMapEnd,
  /** Small requests that got a tag because the bitmap did not reach their place. */
  UnmappedRequests,
  /** Bytes that realloc has moved down. While there are any, runs go low, out of the way of blocks that grow. */
  MovedBytes,
  FastBins,
  /** Small requests in a row that got a tag because their place was too near to a run. */
  CrowdedRequests = FastBins + Grains.Small,
  HoleBins,
  /** After an upgrade, the address that the hole map has yet to reach. Otherwise 0. */
  HoleMapGoal = HoleBins + Grains.Small,
  /** The mean size of the blocks that the last sweep took, or 0. */
  MeanSweptSize,
}

export const small = fieldsAt<typeof PackedField>(stateWord);

export const cursors: number = stateWord + PackedField.Cursors;
export const fastBins: number = stateWord + PackedField.FastBins;
export const holeBins: number = stateWord + PackedField.HoleBins;

export function roundToGrains(size: number): number {
  return (size + grain - 1) & -grain;
}

/** The index of a small size among the fast bins or the bins of holes. */
export function indexOfSize(size: number): number {
  return (size - 1) >> grainShift;
}

export function sizeOfIndex(index: number): number {
  return (index + 1) << grainShift;
}

/** A fast bin is linked through the first word of each block. */
export function pushFast(payload: number, index: number): void {
  words[toWords(payload)] = words[fastBins + index];
  words[fastBins + index] = payload;
  small.fastBlocks++;
}

export function popFast(index: number): number {
  const payload = words[fastBins + index];
  words[fastBins + index] = words[toWords(payload)];
  small.fastBlocks--;
  return payload;
}

export function heapSize(): number {
  return Math.max(0, toBytes(state.end) - heap.lo);
}
