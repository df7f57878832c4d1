// malloc, free and realloc of explicit. layout.ts draws the blocks.
import { alignedBlockSize, alignUp, isAligned, leadFor } from '@heapsmith/allocator-parts/alignment';
import { bytes, heap, isAddress } from '@heapsmith/allocator-parts/instance';
import { isValidSize } from '@heapsmith/heap-core';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import {
  alignment,
  availableList,
  Bytes,
  blockAbove,
  blockBelow,
  blockOf,
  control,
  Header,
  List,
  nextOf,
  params,
  payloadOf,
  prevOf,
  read,
  State,
  setSize,
  sizeOf,
  stateOf,
  usedList,
  write,
} from './layout.js';

const enum Page {
  Shift = 12,
  Bytes = 1 << Shift,
}

const isFirstFit: boolean = params.fit === 'first';
const mayGrow: boolean = params.grow;
const growPages: number = params.growPages;
const splitThreshold: number = params.splitThreshold;
const coalesces: boolean = params.coalesce;
const reallocsInPlace: boolean = params.reallocInPlace;

function link(first: number, second: number): void {
  write(first + Header.Next, second);
  write(second + Header.Prev, first);
}

function initList(list: number): void {
  write(list + List.Begin + Header.State, State.Begin);
  write(list + List.End + Header.State, State.End);
  link(list + List.Begin, list + List.End);
}

function addToTotals(list: number, blockCount: number, byteCount: number): void {
  write(list + List.Length, read(list + List.Length) + blockCount);
  write(list + List.Bytes, read(list + List.Bytes) + byteCount);
}

/** Puts a block at the front of a list, in that list's state. */
function push(list: number, block: number): void {
  write(block + Header.State, list === usedList ? State.Used : State.Available);
  link(block, nextOf(list + List.Begin));
  link(list + List.Begin, block);
  addToTotals(list, 1, sizeOf(block) + Bytes.Overhead);
}

function remove(list: number, block: number): void {
  link(prevOf(block), nextOf(block));
  addToTotals(list, -1, -(sizeOf(block) + Bytes.Overhead));
}

/** The size to give a payload of `request` bytes, so that the next payload is aligned too. */
function sizeFor(request: number): number {
  return alignUp(request + Bytes.Overhead, alignment) - Bytes.Overhead;
}

function isAvailable(block: number): boolean {
  return block !== 0 && stateOf(block) === State.Available;
}

function lastBlock(): number {
  return control.heapStart === 0 ? 0 : blockBelow(control.heapEnd);
}

/** The first or the smallest available block of at least `size` bytes, or 0. */
function locate(size: number): number {
  let best = 0;
  const end = availableList + List.End;
  for (let block = nextOf(availableList + List.Begin); block !== end; block = nextOf(block)) {
    const found = sizeOf(block);
    if (found < size) continue;
    if (isFirstFit || found === size) return block;
    if (best === 0 || found < sizeOf(best)) best = block;
  }
  return best;
}

/** Extends a block that is on no list over the available block above it. */
function absorbAbove(block: number): void {
  const above = blockAbove(block);
  remove(availableList, above);
  setSize(block, sizeOf(block) + Bytes.Overhead + sizeOf(above));
}

function mergeWithAbove(block: number): void {
  if (!isAvailable(block) || !isAvailable(blockAbove(block))) return;
  remove(availableList, block);
  absorbAbove(block);
  push(availableList, block);
}

/** Makes a block that is on no list available. */
function release(block: number): void {
  push(availableList, block);
  if (!coalesces) return;
  mergeWithAbove(block);
  mergeWithAbove(blockBelow(block));
}

/** Uses `size` bytes of a block that is on no list, and splits off the rest if it is long enough. */
function use(block: number, size: number): number {
  const restSize = sizeOf(block) - size - Bytes.Overhead;
  const splits = restSize >= splitThreshold;
  if (splits) setSize(block, size);
  push(usedList, block);
  if (splits) {
    const rest = blockAbove(block);
    setSize(rest, restSize);
    release(rest);
  }
  return payloadOf(block);
}

/**
 * Maps more pages at the end of the heap.
 * @noinline
 */
function appendPages(pages: number): boolean {
  if (!isValidSize(pages) || pages > heap.maxBytes >> Page.Shift) return false;
  const length = pages << Page.Shift;
  const isFirst = control.heapStart === 0;
  const wanted = isFirst ? alignUp(heap.sbrk(0), Page.Bytes) : control.heapEnd;
  const block = heap.mmap(length, wanted);
  if (block === 0) return false;
  if (isFirst) {
    control.heapStart = block;
  } else if (block !== wanted) {
    // Neighbours are found by arithmetic, so the heap must be one stretch.
    heap.munmap(block, length);
    return false;
  }
  control.heapEnd = block + length;
  setSize(block, length - Bytes.Overhead);
  push(availableList, block);
  mergeWithAbove(blockBelow(block));
  return true;
}

function growBy(missing: number): boolean {
  const pages = alignUp(missing, Page.Bytes) >> Page.Shift;
  return mayGrow && ((pages < growPages && appendPages(growPages)) || appendPages(pages));
}

/** A block of at least `size` bytes that is on no list, or 0. */
function take(size: number): number {
  let block = locate(size);
  if (block === 0) {
    const last = lastBlock();
    if (!growBy(isAvailable(last) ? size - sizeOf(last) : size + Bytes.Overhead)) return 0;
    block = lastBlock();
  }
  remove(availableList, block);
  return block;
}

function init(): void {
  initList(availableList);
  initList(usedList);
  appendPages(Math.min(params.initialPages, heap.maxBytes >> Page.Shift));
}

function malloc(request: number): number {
  if (!isValidSize(request)) return 0;
  const block = take(sizeFor(request));
  return block === 0 ? 0 : use(block, sizeFor(request));
}

function isInUse(payload: number): boolean {
  return (
    typeof payload === 'number' &&
    (payload & -alignment) === payload &&
    payload >= payloadOf(control.heapStart) &&
    payload < control.heapEnd &&
    stateOf(blockOf(payload)) === State.Used
  );
}

function free(payload: number): void {
  if (isInUse(payload)) {
    remove(usedList, blockOf(payload));
    release(blockOf(payload));
  } else if (isAddress(payload)) {
    console.error('ERROR: el_free() not called on an EL_USED block');
  }
}

function usableSize(payload: number): number {
  return sizeOf(blockOf(payload));
}

function alignedAlloc(boundary: number, request: number): number {
  const minLength = sizeFor(1) + Bytes.Overhead;
  const size = alignedBlockSize(sizeFor(request) + Bytes.Overhead, boundary, minLength) - Bytes.Overhead;
  const fit = locate(size);
  // The tail must be long enough to split off, or the next block would start past a boundary.
  const ample = minLength + boundary + size + Bytes.Overhead + splitThreshold;
  const reserved = take(fit !== 0 && isAligned(payloadOf(fit), boundary) ? size : ample);
  if (reserved === 0) return 0;
  const lead = leadFor(payloadOf(reserved), boundary, minLength);
  if (lead === 0) return use(reserved, size);
  setSize(reserved + lead, sizeOf(reserved) - lead);
  setSize(reserved, lead - Bytes.Overhead);
  const payload = use(reserved + lead, size);
  release(reserved);
  return payload;
}

/** Whether a used block and the available one above it can hold `size` bytes, with new pages if they are last. */
function makeRoomAbove(block: number, size: number): boolean {
  const last = isAvailable(blockAbove(block)) ? blockAbove(block) : block;
  const room = last + sizeOf(last) - block;
  return room >= size || (blockAbove(last) === 0 && growBy(size - room));
}

function realloc(payload: number, request: number): number {
  const isValid = isInUse(payload);
  if (!isValid && !isAddress(payload)) return malloc(request);
  if (!isValid || request === 0) {
    // For a block that is not in use, this reports the mistake.
    free(payload);
    return 0;
  }
  if (!isValidSize(request)) return 0;
  const block = blockOf(payload);
  const size = sizeFor(request);
  const grows = size > sizeOf(block);
  if (!grows || (reallocsInPlace && makeRoomAbove(block, size))) {
    remove(usedList, block);
    if (grows) absorbAbove(block);
    return use(block, size);
  }
  const moved = malloc(request);
  if (moved === 0) return 0;
  bytes.copyWithin(moved, payload, payload + sizeOf(block));
  free(payload);
  return moved;
}

export const openCalls = specialized(factoryOf({ init, malloc, free, realloc, usableSize, alignedAlloc }));
export const openGrowth = factoryOf({ appendPages });
