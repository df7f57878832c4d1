import type { Heap } from '@heapsmith/heap-core';
import type { Checks, CoreCalls } from '@heapsmith/heap-core/internal';
import type { Bins } from './bins.js';
import { Bin, Bytes, State, Tag } from './layout.js';
import type { BinnedParams } from './params.js';

export function openCalls(
  heap: Heap,
  params: BinnedParams,
  bins: Bins,
  { isAddress, isValidSize }: Checks,
): CoreCalls {
  const { alignment, searchLimit, coalesce, wilderness, reallocInPlace } = params;
  const { words, bytes } = heap;
  const state = heap.staticAddress >> 2;
  const alignUp = (value: number, unit: number): number => (value + unit - 1) & -unit;
  const minBlock = alignUp(params.minBlock, alignment);
  const minSplit = Math.max(minBlock, params.splitThreshold);
  const sbrkChunk = alignUp(params.sbrkChunk, alignment);
  const { insert, remove, locate } = bins;

  const blockSizeFor = (request: number): number =>
    Math.max(minBlock, (request + Bytes.Overhead + alignment - 1) & -alignment);
  const sizeOf = (block: number): number => words[block >> 2] & Tag.SizeMask;

  const writeTags = (block: number, size: number, flags: number): void => {
    words[block >> 2] = size | flags;
    words[((block + size) >> 2) - 1] = size | flags;
  };

  /** Frees `size` bytes at `block`, merging them with free neighbours or the wilderness. */
  const release = (block: number, size: number): void => {
    let start = block;
    let end = (block + size) | 0;
    const lowerTag = words[(block >> 2) - 1];
    if (coalesce && (lowerTag & Tag.Used) === 0) {
      start = (block - lowerTag) | 0;
      remove(start);
    }
    if (end === words[state + State.Top]) {
      words[state + State.Top] = start;
      return;
    }
    const higherTag = words[end >> 2];
    if (coalesce && (higherTag & Tag.Used) === 0) {
      remove(end);
      end = (end + higherTag) | 0;
    }
    insert(start, (end - start) | 0);
  };

  /** Uses `size` of the `room` bytes at `block`, whose upper neighbour may be free, and frees the rest. */
  const trim = (block: number, room: number, size: number): void => {
    const kept = room - size < minSplit ? room : size;
    writeTags(block, kept, Tag.Used);
    if (kept < room) release(block + kept, room - kept);
  };

  /** Starts a new wilderness at the break, which is not where the old one ends. */
  const startSegment = (size: number): boolean => {
    const start = heap.sbrk(0);
    const first = alignUp(start + Bytes.Overhead + Bytes.Tag, alignment) - Bytes.Tag;
    if (heap.sbrk(first - start + size + Bytes.Tag) === 0) return false;
    const top = words[state + State.Top];
    const end = words[state + State.End];
    if (top === 0) {
      words[state + State.Start] = start;
      words[state + State.First] = first;
      words[(first >> 2) - 1] = Tag.Used;
    } else {
      const gap = end - top < minBlock ? top : end;
      writeTags(gap, first - gap, Tag.Used | Tag.Foreign);
      if (gap !== top) insert(top, end - top);
    }
    words[state + State.Top] = first;
    words[state + State.End] = first + size;
    return true;
  };

  const endsAtBreak = (): boolean => heap.sbrk(0) === words[state + State.End] + Bytes.Tag;

  const extend = (length: number): boolean => {
    if (heap.sbrk(length) === 0) return false;
    words[state + State.End] += length;
    return true;
  };

  /** Grows the wilderness to `size` bytes: by a whole chunk, or near the limit by the exact need. */
  const growWilderness = (size: number): boolean => {
    if (!endsAtBreak()) return startSegment(Math.max(size, sbrkChunk)) || startSegment(size);
    const missing = size - (words[state + State.End] - words[state + State.Top]);
    return extend(Math.max(wilderness ? missing : size, sbrkChunk)) || extend(missing);
  };

  const takeFree = (block: number, size: number): number => {
    const room = words[block >> 2];
    remove(block);
    const rest = (room - size) | 0;
    writeTags(block, rest < minSplit ? room : size, Tag.Used);
    if (rest >= minSplit) insert((block + size) | 0, rest);
    return block + Bytes.Tag;
  };

  const takeWilderness = (size: number): number => {
    const block = words[state + State.Top];
    words[state + State.Top] = block + size;
    writeTags(block, size, Tag.Used);
    return block + Bytes.Tag;
  };

  const allocateByGrowing = (size: number): number => {
    if (growWilderness(size)) return takeWilderness(size);
    // A bounded search may have passed over a block that fits.
    const block = locate(size, Bin.Whole);
    return block === 0 ? 0 : takeFree(block, size);
  };

  const mallocAnywhere = (request: number): number => {
    if (!isValidSize(request)) return 0;
    const size = blockSizeFor(request);
    const block = locate(size, searchLimit);
    if (block !== 0) return takeFree(block, size);
    if (words[state + State.End] - words[state + State.Top] >= size) return takeWilderness(size);
    return allocateByGrowing(size) | 0;
  };

  const free = (payload: number): void => {
    if (isAddress(payload)) release(payload - Bytes.Tag, sizeOf(payload - Bytes.Tag));
  };

  const keep = (reserved: number, aligned: number, request: number): void => {
    const lead = reserved - Bytes.Tag;
    const block = aligned - Bytes.Tag;
    trim(block, sizeOf(lead) - (block - lead), blockSizeFor(request));
    release(lead, block - lead);
  };

  const mallocWithinLine = (request: number): number => {
    if (!isValidSize(request) || request > Bytes.CacheLine) return mallocAnywhere(request);
    // Blocks whose size is a power of two tile the lines, so once one is well placed the next is too.
    const tiling = (2 << (31 - Math.clz32(request + Bytes.Overhead - 1))) - Bytes.Overhead;
    const payload = mallocAnywhere(tiling);
    if ((payload % Bytes.CacheLine) + request <= Bytes.CacheLine) return payload || mallocAnywhere(request);
    const reserved = mallocAnywhere(tiling + 2 * minBlock + Bytes.CacheLine);
    if (reserved === 0) return payload;
    const aligned = alignUp(reserved + minBlock, Bytes.CacheLine);
    keep(reserved, aligned, tiling);
    free(payload);
    return aligned;
  };

  const malloc = params.cacheLine ? mallocWithinLine : mallocAnywhere;

  /** Grows the last block, with sbrk if the wilderness is too short. */
  const growIntoWilderness = (block: number, held: number, size: number): boolean => {
    const fits =
      size <= ((words[state + State.End] - block) | 0) || (endsAtBreak() && growWilderness(size - held));
    if (!fits) return false;
    words[state + State.Top] = block + size;
    writeTags(block, size, Tag.Used);
    return true;
  };

  const absorbAbove = (block: number, held: number, size: number): boolean => {
    const higher = block + held;
    const higherTag = words[higher >> 2];
    if ((higherTag & Tag.Used) !== 0 || held + higherTag < size) return false;
    remove(higher);
    trim(block, held + higherTag, size);
    return true;
  };

  const realloc = (payload: number, request: number): number => {
    if (!isAddress(payload)) return malloc(request);
    if (request === 0) free(payload);
    if (!isValidSize(request)) return 0;
    const block = payload - Bytes.Tag;
    const held = sizeOf(block);
    const size = blockSizeFor(request);
    if (size <= held) {
      trim(block, held, size);
      return payload;
    }
    if (reallocInPlace) {
      const isLast = block + held === words[state + State.Top];
      if (isLast ? growIntoWilderness(block, held, size) : absorbAbove(block, held, size)) return payload;
    }
    const moved = malloc(request);
    if (moved === 0) return 0;
    bytes.copyWithin(moved, payload, payload + held - Bytes.Overhead);
    release(block, held);
    return moved;
  };

  return {
    malloc,
    free,
    realloc,
    usableSize: (payload: number): number => sizeOf(payload - Bytes.Tag) - Bytes.Overhead,
    carver: { minLead: minBlock, reserve: mallocAnywhere, keep },
  };
}
