// The calls of slab, and alignedAlloc among them.
import { alignedBlockSize, alignUp, isAligned } from '@heapsmith/allocator-parts/alignment';
import { bytes, words } from '@heapsmith/allocator-parts/instance';
import { takeFree, trimToAlignment, wordsForAligned } from '@heapsmith/allocator-parts/tagged/blocks';
import { BlockWords, payloadOf, toBytes, toWords, wordsFor } from '@heapsmith/allocator-parts/tagged/layout';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import { allocateBlock, bestFit, flushClass } from './blocks.js';
import { allocateSlot, free, malloc, usableSize } from './calls.js';
import { caches, classOfSize, demands, firstInChain, params, Run, runLists, Tally } from './layout.js';
import { alignedBitOf } from './new-run.js';
import { Count } from './params.js';
import { realloc } from './realloc.js';
import { releaseIdleRuns } from './runs.js';
import { splitRun } from './split-runs.js';

function isMisaligned(run: number, sizeClass: number): boolean {
  return run !== 0 && alignedBitOf(sizeClass) !== 0 && (words[run + Run.Tally] & Tally.Aligned) === 0;
}

/**
 * A slot of `slotSize`, which is a multiple of `boundary`, or 0. From now on the class's new runs are aligned, and each
 * older one is split as it gets in the way.
 */
function allocateAlignedSlot(boundary: number, slotSize: number, blockWords: number): number {
  const sizeClass = classOfSize(slotSize);
  const cached = firstInChain(caches + sizeClass);
  if (cached !== 0 && isAligned(cached, boundary)) return malloc(slotSize);
  flushClass(sizeClass);
  bytes[demands] |= alignedBitOf(sizeClass);
  if (isMisaligned(words[runLists + sizeClass], sizeClass)) releaseIdleRuns();
  if (isMisaligned(words[runLists + sizeClass], sizeClass)) splitRun(words[runLists + sizeClass]);
  if (isMisaligned(words[runLists + sizeClass], sizeClass)) return 0;
  return allocateSlot(sizeClass, wordsForAligned(blockWords, boundary));
}

function allocateAlignedBlock(boundary: number, blockWords: number): number {
  const hole = bestFit(blockWords);
  if (hole !== 0 && isAligned(payloadOf(hole), boundary)) return payloadOf(takeFree(hole, blockWords));
  const block = allocateBlock(wordsForAligned(blockWords, boundary));
  return block === 0 ? 0 : payloadOf(trimToAlignment(block, blockWords, boundary));
}

/** @cold */
function alignedAlloc(boundary: number, size: number): number {
  const slotSize = alignUp(size, boundary);
  const blockSize = alignedBlockSize(toBytes(wordsFor(size)), boundary, toBytes(BlockWords.Min));
  // A slot is worth having where the next block's tag would push that block a whole boundary further.
  if (blockSize > slotSize && slotSize <= Count.RunClasses * 8 && params.runLimit !== 0) {
    const slot = allocateAlignedSlot(boundary, slotSize, toWords(blockSize));
    if (slot !== 0) return slot;
  }
  return allocateAlignedBlock(boundary, toWords(blockSize));
}

export const openCalls = specialized(factoryOf({ malloc, free, realloc, usableSize, alignedAlloc }));
