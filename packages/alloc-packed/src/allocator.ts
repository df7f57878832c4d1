// The calls of packed. layout.ts draws the heap.

import type { Calls } from '@heapsmith/allocator-parts/define';
import { heap, type Instance, isAddress, words } from '@heapsmith/allocator-parts/instance';
import { release, trim, trimToAlignment, wordsForAligned } from '@heapsmith/allocator-parts/tagged/blocks';
import { blockOf, payloadOf, usableSizeOf, wordsFor } from '@heapsmith/allocator-parts/tagged/layout';
import { copy } from '@heapsmith/allocator-parts/tagged/resize';
import { isValidSize } from '@heapsmith/heap-core';
import { factoryOf, type Specialized, specialized } from '@heapsmith/heap-core/internal';
import { indexOfBlock, isSmall, smallSizeOf } from './bitmap.js';
import { cursorFor, cut, roomIn } from './cursors.js';
import { mallocLarge, takeBlock } from './large.js';
import {
  fastBins,
  grain,
  indexOfSize,
  maxSmallSize,
  popFast,
  pushFast,
  roundToGrains,
  small,
} from './layout.js';
import { enlargeBlock, expandSmall } from './realloc.js';
import { cutAligned, mallocSmall } from './small.js';
import { sweepAfterFree } from './sweep-policy.js';

const heapStart: number = heap.lo;

function isSmallSize(request: number): boolean {
  return typeof request === 'number' && (request | 0) === request && request > 0 && request <= maxSmallSize;
}

/** A set bit also shows that the value is an address in the heap, so a small block needs no other check. */
function isSmallPayload(payload: number): boolean {
  return (
    typeof payload === 'number' && (payload & -grain) === payload && payload >= heapStart && isSmall(payload)
  );
}

function malloc(request: number): number {
  if (!isSmallSize(request)) return isValidSize(request) ? mallocLarge(request) : 0;
  const index = indexOfSize(request);
  if (words[fastBins + index] !== 0) return popFast(index);
  const size = roundToGrains(request);
  const cursor = cursorFor(size);
  return roomIn(cursor) < size ? mallocSmall(size) : cut(cursor, size);
}

/** @noinline */
function freeLarge(payload: number): void {
  if (isAddress(payload)) release(blockOf(payload));
}

function freeSmall(payload: number, index: number): void {
  pushFast(payload, index);
  if (small.fastBlocks > small.fastLimit) sweepAfterFree();
}

function free(payload: number): void {
  if (isSmallPayload(payload)) freeSmall(payload, indexOfBlock(payload));
  else freeLarge(payload);
}

function usableSize(payload: number): number {
  return isSmall(payload) ? smallSizeOf(payload) : usableSizeOf(blockOf(payload));
}

function reallocSmall(payload: number, request: number): number {
  const oldSize = smallSizeOf(payload);
  const size = roundToGrains(request);
  if (size === oldSize) return payload;
  if (size > oldSize && size <= maxSmallSize && expandSmall(payload, oldSize, size)) return payload;
  // A block moves even to shrink, as shrinking in place would leave pieces that few requests can use.
  const moved = malloc(request);
  if (moved === 0) return size < oldSize ? payload : 0;
  copy(moved, payload, Math.min(oldSize, size));
  freeSmall(payload, indexOfSize(oldSize));
  return moved;
}

/** @noinline */
function reallocLarge(payload: number, request: number): number {
  const block = blockOf(payload);
  const oldSize = usableSizeOf(block);
  const becomesSmall = request <= maxSmallSize && (request > oldSize || request + 2 * grain < oldSize);
  const moved = becomesSmall ? malloc(request) : 0;
  if (moved !== 0) {
    copy(moved, payload, Math.min(oldSize, request));
    release(block);
    return moved;
  }
  if (request > oldSize) return enlargeBlock(block, wordsFor(request));
  trim(block, wordsFor(request));
  return payload;
}

function realloc(payload: number, request: number): number {
  if (!isAddress(payload)) return malloc(request);
  if (request === 0) free(payload);
  if (!isValidSize(request)) return 0;
  return isSmall(payload) ? reallocSmall(payload, request) : reallocLarge(payload, request);
}

/** @cold */
function alignedAlloc(boundary: number, request: number): number {
  if (request <= maxSmallSize && boundary <= maxSmallSize) {
    // Where a program takes many blocks of one kind, the next one is usually aligned already.
    const next = malloc(request);
    if (next !== 0 && (next & (boundary - 1)) === 0) return next;
    free(next);
    const aligned = cutAligned(boundary, roundToGrains(request));
    if (aligned !== 0) return aligned;
  }
  // With a length that is a multiple of 16 bytes, the next block for SIMD needs no padding.
  const blockWords = (wordsFor(request) + 3) & -4;
  const block = takeBlock(wordsForAligned(blockWords, boundary));
  return block === 0 ? 0 : payloadOf(trimToAlignment(block, blockWords, boundary));
}

export const openCalls: Specialized<[Instance], Calls> = specialized(
  factoryOf({ malloc, free, realloc, usableSize, alignedAlloc }),
);
