// malloc, free and realloc of bst and of thread-local. layout.ts draws the blocks.
import { alignedBlockSize, alignUp, isAligned, leadFor } from '@heapsmith/allocator-parts/alignment';
import { bytes, heap, heapLock, isAddress, words } from '@heapsmith/allocator-parts/instance';
import { isValidSize } from '@heapsmith/heap-core';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import { freeAtOrBelow, insertFree, locate, removeFree, replaceFree } from './free-blocks.js';
import {
  blockOf,
  blockSizeFor,
  endOf,
  params,
  payloadOf,
  SegmentField,
  segments,
  sizeOf,
  tagUsed,
} from './layout.js';
import { Bytes } from './params.js';

const splitThreshold: number = params.splitThreshold;
const coalesces: boolean = params.coalesce;
const countsWilderness: boolean = params.wilderness;
const reallocsInPlace: boolean = params.reallocInPlace;
const sbrkChunk: number = alignUp(params.sbrkChunk, Bytes.Alignment);

/** Adds `size` bytes from sbrk to the newest segment, or starts another with them. Returns their address, or 0. */
function addToSegments(size: number): number {
  const oldBreak = heap.sbrk(0);
  if (oldBreak === segments.end) {
    if (heap.sbrk(size) === 0) return 0;
    segments.end += size;
    return oldBreak;
  }
  const record = alignUp(oldBreak, Bytes.Alignment);
  const start = segments.firstStart === 0 ? record : record + Bytes.SegmentRecord;
  if (heap.sbrk(start - oldBreak + size) === 0) return 0;
  if (segments.firstStart === 0) {
    segments.firstStart = start;
  } else {
    words[(record >> 2) + SegmentField.Start] = segments.start;
    words[(record >> 2) + SegmentField.End] = segments.end;
  }
  segments.start = start;
  segments.end = start + size;
  return start;
}

/**
 * The address of `size` new bytes, or 0. They must start at `wanted`, unless that is 0. Under thread-local, this is
 * the only step that takes the lock.
 * @noinline
 */
function obtain(size: number, wanted: number): number {
  if (heapLock !== null) heapLock.acquire();
  const start = wanted === 0 || wanted === heap.sbrk(0) ? addToSegments(size) : 0;
  if (heapLock !== null) heapLock.release();
  return start;
}

/** Extends the heap at `end` by a whole chunk, or near its limit by what is `missing` of `size`. Returns how far. */
function extendHeap(end: number, size: number, missing: number): number {
  const chunkSize = Math.max(countsWilderness ? missing : size, sbrkChunk);
  if (obtain(chunkSize, end) !== 0) return chunkSize;
  return obtain(missing, end) !== 0 ? missing : 0;
}

/** Frees `size` bytes at `block`, and merges them with their free neighbours. */
function release(block: number, size: number): void {
  const end = block + size;
  const nearest = coalesces ? freeAtOrBelow(end) : 0;
  const isFreeAbove = nearest === end;
  const mergedEnd = isFreeAbove ? endOf(end) : end;
  const below = isFreeAbove ? freeAtOrBelow(block) : nearest;
  if (below !== 0 && endOf(below) === block) {
    if (isFreeAbove) removeFree(end);
    replaceFree(below, below, mergedEnd - below);
  } else if (isFreeAbove) {
    replaceFree(end, block, mergedEnd - block);
  } else {
    insertFree(block, size);
  }
}

/** Uses the first `size` bytes of a free block, or all of it if the rest is too short to split off. */
function takeFree(block: number, size: number): number {
  const room = sizeOf(block);
  const kept = room - size < splitThreshold ? room : size;
  if (kept === room) removeFree(block);
  else replaceFree(block, block + kept, room - kept);
  tagUsed(block, kept);
  return block;
}

/** Uses `size` of the `room` bytes at `block`, and frees the rest if it is long enough to split off. */
function trim(block: number, room: number, size: number): number {
  const kept = room - size < splitThreshold ? room : size;
  tagUsed(block, kept);
  if (kept < room) release(block + kept, room - kept);
  return block;
}

function allocateByGrowing(size: number): number {
  // Another thread may move the end at any moment, which `obtain` notices.
  const end = segments.end;
  const last = freeAtOrBelow(end - 1);
  const added = last !== 0 && endOf(last) === end ? extendHeap(end, size, size - sizeOf(last)) : 0;
  if (added !== 0) {
    removeFree(last);
    return trim(last, end + added - last, size);
  }
  const chunkSize = Math.max(size, sbrkChunk);
  const chunk = obtain(chunkSize, 0);
  if (chunk !== 0) return trim(chunk, chunkSize, size);
  const exact = obtain(size, 0);
  return exact === 0 ? 0 : trim(exact, size, size);
}

/** A used block of at least `size` bytes, or 0. */
function allocate(size: number): number {
  const block = locate(size);
  return block === 0 ? allocateByGrowing(size) : takeFree(block, size);
}

function malloc(request: number): number {
  if (!isValidSize(request)) return 0;
  const block = allocate(blockSizeFor(request));
  return block === 0 ? 0 : payloadOf(block);
}

function free(payload: number): void {
  if (isAddress(payload)) release(blockOf(payload), sizeOf(blockOf(payload)));
}

function usableSize(payload: number): number {
  return sizeOf(blockOf(payload)) - Bytes.Header;
}

function alignedAlloc(boundary: number, request: number): number {
  const size = alignedBlockSize(blockSizeFor(request), boundary, Bytes.MinBlock);
  const fit = locate(size);
  if (fit !== 0 && isAligned(payloadOf(fit), boundary)) return payloadOf(takeFree(fit, size));
  // The tail must be long enough to split off, or the next block would start past a boundary.
  const reserved = allocate(Bytes.MinBlock + boundary + size + splitThreshold);
  if (reserved === 0) return 0;
  const lead = leadFor(payloadOf(reserved), boundary, Bytes.MinBlock);
  const block = trim(reserved + lead, sizeOf(reserved) - lead, size);
  if (lead !== 0) release(reserved, lead);
  return payloadOf(block);
}

/** Enlarges a block to `size` bytes, over the free block above it and then over new memory. */
function growInPlace(block: number, size: number): boolean {
  const above = endOf(block);
  const isFreeAbove = freeAtOrBelow(above) === above;
  let end = isFreeAbove ? endOf(above) : above;
  const missing = size - (end - block);
  if (missing > 0) {
    const added = end === segments.end ? extendHeap(end, size - sizeOf(block), missing) : 0;
    if (added === 0) return false;
    end += added;
  }
  if (isFreeAbove) removeFree(above);
  trim(block, end - block, size);
  return true;
}

function realloc(payload: number, request: number): number {
  if (!isAddress(payload)) return malloc(request);
  if (request === 0) free(payload);
  if (!isValidSize(request)) return 0;
  const block = blockOf(payload);
  const size = blockSizeFor(request);
  if (size <= sizeOf(block)) return payloadOf(trim(block, sizeOf(block), size));
  if (reallocsInPlace && growInPlace(block, size)) return payload;
  const moved = malloc(request);
  if (moved === 0) return 0;
  bytes.copyWithin(moved, payload, endOf(block));
  release(block, sizeOf(block));
  return moved;
}

export const openCalls = specialized(factoryOf({ malloc, free, realloc, usableSize, alignedAlloc }));
