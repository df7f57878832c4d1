// malloc, free and realloc of binned. layout.ts draws the blocks.
import { alignedBlockSize, alignUp, isAligned, leadFor } from '@heapsmith/allocator-parts/alignment';
import { bytes, heap, isAddress, words } from '@heapsmith/allocator-parts/instance';
import { isValidSize } from '@heapsmith/heap-core';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import { insertFree, locate, removeFree } from './bins.js';
import {
  alignment,
  blockOf,
  blockSizeFor,
  isFree,
  minBlockSize,
  params,
  payloadOf,
  setTags,
  sizeOf,
  state,
  Tag,
  tagBelow,
  tagOf,
  wildernessSize,
} from './layout.js';
import { Bytes } from './params.js';

const enum Search {
  /** The most blocks of a bin that are looked at before a request is refused. It keeps that call short. */
  LastResort = 1024,
}

const searchLimit: number = params.searchLimit;
const coalesces: boolean = params.coalesce;
const countsWilderness: boolean = params.wilderness;
const reallocsInPlace: boolean = params.reallocInPlace;
const keepsWithinCacheLine: boolean = params.cacheLine;
const minSplitSize: number = Math.max(minBlockSize, alignUp(params.splitThreshold, alignment));
const sbrkChunk: number = alignUp(params.sbrkChunk, alignment);

/** Frees `size` bytes at `block`, and merges them with their free neighbours or the wilderness. */
function release(block: number, size: number): void {
  let start = block;
  let end = block + size;
  if (coalesces && isFree(tagBelow(block))) {
    start -= tagBelow(block);
    removeFree(start);
  }
  if (end === state.top) {
    state.top = start;
    return;
  }
  if (coalesces && isFree(tagOf(end))) {
    removeFree(end);
    end += sizeOf(end);
  }
  insertFree(start, end - start);
}

/** Uses `size` of the `room` bytes at `block`, and frees the rest if it is long enough to split off. */
function trim(block: number, room: number, size: number): void {
  const kept = room - size < minSplitSize ? room : size;
  setTags(block, kept, Tag.Used);
  if (kept < room) release(block + kept, room - kept);
}

/** Uses the first `size` bytes of a free block. The rest needs no merging, as its neighbours are in use. */
function takeFree(block: number, size: number): number {
  const room = sizeOf(block);
  const kept = room - size < minSplitSize ? room : size;
  removeFree(block);
  setTags(block, kept, Tag.Used);
  if (kept < room) insertFree(block + kept, room - kept);
  return block;
}

/** Uses `size` bytes at `block`, which is the last block or the start of the wilderness. */
function takeTop(block: number, size: number): number {
  state.top = block + size;
  setTags(block, size, Tag.Used);
  return block;
}

/** Starts a wilderness of `size` bytes at the break, which is not where the old one ends. */
function startSegment(size: number): boolean {
  const start = heap.sbrk(0);
  const first = blockOf(alignUp(payloadOf(start + Bytes.Overhead), alignment));
  if (heap.sbrk(first - start + size + Bytes.Tag) === 0) return false;
  if (state.top === 0) {
    state.start = start;
    state.first = first;
    words[(first >> 2) - 1] = Tag.Used;
  } else {
    const gap = wildernessSize() < minBlockSize ? state.top : state.end;
    setTags(gap, first - gap, Tag.Used | Tag.Foreign);
    if (gap !== state.top) insertFree(state.top, wildernessSize());
  }
  state.top = first;
  state.end = first + size;
  return true;
}

function endsAtBreak(): boolean {
  return heap.sbrk(0) === state.end + Bytes.Tag;
}

function extendWilderness(size: number): boolean {
  if (heap.sbrk(size) === 0) return false;
  state.end += size;
  return true;
}

/**
 * Grows the wilderness to `size` bytes: by a whole chunk, or near the heap's limit by exactly what is missing.
 * @noinline
 */
function growWilderness(size: number): boolean {
  if (!endsAtBreak()) return startSegment(Math.max(size, sbrkChunk)) || startSegment(size);
  const missing = size - wildernessSize();
  return (
    extendWilderness(Math.max(countsWilderness ? missing : size, sbrkChunk)) || extendWilderness(missing)
  );
}

/** @noinline */
function allocateByGrowing(size: number): number {
  if (growWilderness(size)) return takeTop(state.top, size);
  // The short search may have stopped before a block that fits.
  const block = locate(size, Search.LastResort);
  return block === 0 ? 0 : takeFree(block, size);
}

/** A used block of at least `size` bytes, or 0. */
function allocate(size: number): number {
  const block = locate(size, searchLimit);
  if (block !== 0) return takeFree(block, size);
  return wildernessSize() >= size ? takeTop(state.top, size) : allocateByGrowing(size);
}

function payloadOrNull(block: number): number {
  return block === 0 ? 0 : payloadOf(block);
}

/** As `allocate`, with the payload at a multiple of `boundary`. */
function allocateAligned(size: number, boundary: number): number {
  const fit = locate(size, searchLimit);
  if (fit !== 0 && isAligned(payloadOf(fit), boundary)) return takeFree(fit, size);
  // The tail must be long enough to split off, or the next block would start past a boundary.
  const reserved = allocate(minBlockSize + boundary + size + minSplitSize);
  if (reserved === 0) return 0;
  const lead = leadFor(payloadOf(reserved), boundary, minBlockSize);
  trim(reserved + lead, sizeOf(reserved) - lead, size);
  if (lead !== 0) release(reserved, lead);
  return reserved + lead;
}

/** A block whose first `request` bytes of payload are in one cache line, if there is room for that. */
function allocateWithinCacheLine(request: number): number {
  // Blocks whose size is a power of two tile the lines, so once one is well placed the next is too.
  const powerOfTwo = 2 << (31 - Math.clz32(request + Bytes.Overhead - 1));
  const size = blockSizeFor(powerOfTwo - Bytes.Overhead);
  const block = allocate(size);
  if (block === 0) return allocate(blockSizeFor(request));
  if ((payloadOf(block) & (Bytes.CacheLine - 1)) + request <= Bytes.CacheLine) return block;
  const aligned = allocateAligned(size, Bytes.CacheLine);
  if (aligned === 0) return block;
  release(block, sizeOf(block));
  return aligned;
}

function malloc(request: number): number {
  if (!isValidSize(request)) return 0;
  if (keepsWithinCacheLine && request <= Bytes.CacheLine)
    return payloadOrNull(allocateWithinCacheLine(request));
  return payloadOrNull(allocate(blockSizeFor(request)));
}

function free(payload: number): void {
  if (isAddress(payload)) release(blockOf(payload), sizeOf(blockOf(payload)));
}

function usableSize(payload: number): number {
  return sizeOf(blockOf(payload)) - Bytes.Overhead;
}

function alignedAlloc(boundary: number, request: number): number {
  const size = alignedBlockSize(blockSizeFor(request), boundary, minBlockSize);
  return payloadOrNull(allocateAligned(size, boundary));
}

/** Enlarges a block to `size` bytes, over the wilderness or the free block above it. */
function growInPlace(block: number, size: number): boolean {
  const above = block + sizeOf(block);
  if (above === state.top) {
    const fits = size <= state.end - block || (endsAtBreak() && growWilderness(size - sizeOf(block)));
    if (fits) takeTop(block, size);
    return fits;
  }
  const room = sizeOf(block) + sizeOf(above);
  if (!isFree(tagOf(above)) || room < size) return false;
  removeFree(above);
  trim(block, room, size);
  return true;
}

function realloc(payload: number, request: number): number {
  if (!isAddress(payload)) return malloc(request);
  if (request === 0) free(payload);
  if (!isValidSize(request)) return 0;
  const block = blockOf(payload);
  const size = blockSizeFor(request);
  if (size <= sizeOf(block)) {
    trim(block, sizeOf(block), size);
    return payload;
  }
  if (reallocsInPlace && growInPlace(block, size)) return payload;
  const moved = malloc(request);
  if (moved === 0) return 0;
  bytes.copyWithin(moved, payload, payload + usableSize(payload));
  release(block, sizeOf(block));
  return moved;
}

export const openCalls = specialized(factoryOf({ malloc, free, realloc, usableSize, alignedAlloc }));
