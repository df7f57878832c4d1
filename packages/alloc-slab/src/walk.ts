import type { Block } from '@heapsmith/heap-core';
import { addChain, Tag, unusedBlock, usedBlock, walkTagged } from '@heapsmith/heap-core/internal';
import { Count, MapEntry, Run, State, Tally, Words } from './layout.js';
import type { Parts } from './parts.js';

function* walkRun(words: Int32Array, run: number, slotBytes: number, unused: Set<number>): Generator<Block> {
  const start = (run - 1) << 2;
  const first = (run + Words.RunHeader) << 2;
  const end = first + (words[run + Run.Tally] >> Tally.CapacityShift) * slotBytes;
  addChain(words, words[run + Run.FreeSlots], unused);
  yield unusedBlock(start, first - start, 'metadata');
  for (let slot = first; slot < end; slot += slotBytes) {
    yield unused.has(slot)
      ? unusedBlock(slot, slotBytes, 'free')
      : usedBlock(slot, slotBytes, slot, slotBytes);
  }
  yield unusedBlock(end, start + (words[run - 1] & ~Tag.Flags) - end, 'metadata');
}

/** Cached payloads count as free, and so do those already in `unused`. */
export function walk(parts: Parts, unused: Set<number> = new Set()): Iterable<Block> {
  const { heap, state, map } = parts;
  const { words } = heap;
  for (let sizeClass = 1; sizeClass <= Count.CacheClasses; sizeClass++) {
    addChain(words, words[state + State.Cache + sizeClass], unused);
  }
  return walkTagged(parts, unused, (block) => {
    const slotBytes = map.entryOf((block + 1) << 2) & MapEntry.SlotBytes;
    return slotBytes === 0 ? undefined : walkRun(words, block + 1, slotBytes, unused);
  });
}
