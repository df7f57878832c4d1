// Resizing a block: in place where that is possible, and otherwise by moving it.
import { words } from '@heapsmith/allocator-parts/instance';
import { locate, locateLowest } from '@heapsmith/allocator-parts/tagged/bins';
import { release, takeFree } from '@heapsmith/allocator-parts/tagged/blocks';
import {
  freeWordsBelow,
  payloadOf,
  toBytes,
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
import { flipBit } from './bitmap.js';
import { cursorFor } from './cursors.js';
import { takeBlock } from './large.js';
import { Cursor, fastBins, heapSize, indexOfSize, params, small } from './layout.js';
import { sweepBeforeGrowing } from './sweep-policy.js';

const enum Moving {
  /** A block of this many bytes is worth a search for the lowest place. */
  LeastBytes = 1024,
  Anywhere = 0x7fff_ffff,
}

/** Enlarges the block that was last cut from a cursor, unless a freed block of the new size is waiting. */
export function expandSmall(payload: number, oldSize: number, size: number): boolean {
  const cursor = cursorFor(size);
  const canExpand =
    words[cursor + Cursor.Start] === payload + oldSize && payload + size < words[cursor + Cursor.End];
  if (!canExpand || words[fastBins + indexOfSize(size)] !== 0) return false;
  flipBit(payload + oldSize);
  flipBit(payload + size);
  words[cursor + Cursor.Start] = payload + size;
  return true;
}

function moveBlock(target: number, block: number): number {
  if (target === 0) return 0;
  copy(payloadOf(target), payloadOf(block), usableSizeOf(block));
  release(block);
  return payloadOf(target);
}

/** Moves a growing block to the lowest free block under `limit`, so that the free memory gathers above it. */
function moveDown(block: number, blockWords: number, limit: number): number {
  const size = toBytes(wordsOf(block));
  const lowest = size < Moving.LeastBytes ? 0 : locateLowest(blockWords, params.searchLimit);
  if (lowest === 0 || lowest >= limit) return 0;
  small.movedBytes = Math.min(small.movedBytes, heapSize() - size) + size;
  return moveBlock(takeFree(lowest, blockWords), block);
}

/** Enlarges a block without growing the heap, by moving it down or over its free neighbours. Or returns 0. */
function moveDownOrExpand(block: number, blockWords: number): number {
  // A large step is worth a copy. So is moving the last block, which alone keeps the wilderness short.
  const isLargeStep = blockWords - wordsOf(block) > wordsOf(block) >> 2;
  const moved = isLargeStep || isLast(block) ? moveDown(block, blockWords, block - freeWordsBelow(block)) : 0;
  return moved || extendTop(block, blockWords) || expandInPlace(block, blockWords);
}

function sweepOrGrowToExpand(block: number, blockWords: number): number {
  const payload = sweepBeforeGrowing(toBytes(blockWords)) ? moveDownOrExpand(block, blockWords) : 0;
  return payload !== 0 || locate(blockWords) !== 0 ? payload : growAndExpand(block, blockWords);
}

/**
 * Enlarges a tagged block, and returns its payload, or 0.
 * @cold
 */
export function enlargeBlock(block: number, blockWords: number): number {
  const payload = moveDownOrExpand(block, blockWords);
  if (payload !== 0) return payload;
  const needsGrowth = (isLast(block) || topWords() < blockWords) && locate(blockWords) === 0;
  return (
    (needsGrowth ? sweepOrGrowToExpand(block, blockWords) : 0) ||
    moveDown(block, blockWords, Moving.Anywhere) ||
    moveBlock(takeBlock(blockWords), block) ||
    expand(block, blockWords, freeWordsBelow(block))
  );
}
