// realloc. A block grows where it is if it can, and the heap grows only if no free block would do.
import { isAddress } from '@heapsmith/allocator-parts/instance';
import { trim } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  blockOf,
  freeWordsBelow,
  topWords,
  usableSizeOf,
  wordsOf,
} from '@heapsmith/allocator-parts/tagged/layout';
import {
  copy,
  expand,
  expandInPlace,
  extendTop,
  growAndExpand,
  isLast,
} from '@heapsmith/allocator-parts/tagged/resize';
import { isValidSize } from '@heapsmith/heap-core';
import { bestFit, blockWordsFor, canFlush, flush } from './blocks.js';
import { free, malloc, slotSizeOf } from './calls.js';
import { caches, classOfSize, firstInChain, slotSizeOfClass } from './layout.js';
import { Count } from './params.js';

const enum Shrink {
  /** A slot that would have this many bytes to spare moves to a smaller one. */
  SpareBytes = 16,
}

/** Moves `keptSize` bytes to a new block of `size`, which must have room for them in steps of 8 bytes. */
function move(payload: number, keptSize: number, size: number): number {
  const moved = malloc(size);
  if (moved === 0) return 0;
  copy(moved, payload, keptSize);
  free(payload);
  return moved;
}

function resizeSlot(slot: number, slotSize: number, size: number): number {
  if (size > slotSize) return move(slot, slotSize, size);
  if (size + Shrink.SpareBytes > slotSize) return slot;
  const moved = move(slot, size, slotSizeOfClass(classOfSize(size)));
  return moved !== 0 ? moved : slot;
}

/** @cold */
function resizeTagged(payload: number, size: number): number {
  const block = blockOf(payload);
  const oldSize = usableSizeOf(block);
  const blockWords = blockWordsFor(size);
  if (blockWords <= wordsOf(block)) trim(block, blockWords);
  if (size <= oldSize || extendTop(block, blockWords) !== 0) return payload;

  const isSmall = size <= Count.CachedBytes;
  if (isSmall && firstInChain(caches + classOfSize(size)) !== 0) return move(payload, oldSize, size);
  let resized = expandInPlace(block, blockWords);
  if (resized !== 0) return resized;

  const needsGrowth = (isLast(block) || (!isSmall && topWords() < blockWords)) && bestFit(blockWords) === 0;
  if (needsGrowth && canFlush()) {
    flush();
    return resizeTagged(payload, size);
  }
  if (needsGrowth) resized = growAndExpand(block, blockWords);
  if (resized === 0) resized = move(payload, oldSize, size);
  return resized !== 0 ? resized : expand(block, blockWords, freeWordsBelow(block));
}

export function realloc(payload: number, size: number): number {
  if (!isAddress(payload)) return malloc(size);
  if (size === 0) free(payload);
  if (!isValidSize(size)) return 0;
  const slotSize = slotSizeOf(payload);
  return slotSize === 0 ? resizeTagged(payload, size) : resizeSlot(payload, slotSize, size);
}
