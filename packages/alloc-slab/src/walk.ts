import type { Block, Heap } from '@heapsmith/heap-core';
import { unusedBlock, usedBlock } from '@heapsmith/heap-core/internal';
import { Chain, Count, MapEntry, Run, State, Tag, Tally, Words } from './layout.js';
import type { Parts } from './parts.js';

/** An allocator's segments in address order, or undefined when their links are damaged. */
export function segmentsOf(heap: Heap, state: number): number[] | undefined {
  const { words } = heap;
  const segments = new Set<number>();
  for (let segment = words[state + State.Segment]; segment !== 0; segment = words[segment]) {
    if (segment % 2 !== 0 || !heap.contains(segment * 4, 8) || segments.has(segment)) return undefined;
    segments.add(segment);
  }
  return [...segments].sort((a, b) => a - b);
}

function addChain(words: Int32Array, chain: number, payloads: Set<number>): void {
  for (
    let payload = chain & Chain.Payload;
    payload > 0 && !payloads.has(payload);
    payload = words[payload >> 2] & Chain.Payload
  ) {
    payloads.add(payload);
  }
}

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
export function* walk(
  { heap, state, granule, map }: Pick<Parts, 'heap' | 'state' | 'granule' | 'map'>,
  unused: Set<number> = new Set(),
): Generator<Block> {
  const { words } = heap;
  const top = words[state + State.Top];
  const end = words[state + State.End];
  const tables = [words[state + State.Bins] - 1, map.mapBlock()];
  for (let sizeClass = 1; sizeClass <= Count.CacheClasses; sizeClass++) {
    addChain(words, words[state + State.Cache + sizeClass], unused);
  }
  for (const segment of segmentsOf(heap, state) ?? []) {
    yield unusedBlock(segment << 2, (granule - 1) << 2, 'metadata');
    let block = segment + granule - 1;
    for (; block !== top && words[block] > Tag.Flags; block += words[block] >> 2) {
      const tag = words[block];
      const length = tag & ~Tag.Flags;
      const payload = (block + 1) << 2;
      const slotBytes = tag & Tag.Fence ? 0 : map.entryOf(payload) & MapEntry.SlotBytes;
      if (slotBytes !== 0) yield* walkRun(words, block + 1, slotBytes, unused);
      else if (tag & Tag.Fence || tables.includes(block)) yield unusedBlock(block << 2, length, 'metadata');
      else if (tag & Tag.Used && !unused.has(payload))
        yield usedBlock(block << 2, length, payload, length - 4);
      else yield unusedBlock(block << 2, length, 'free');
      if (tag & Tag.Fence) break;
    }
    if (block !== top) continue;
    if (end > top) yield unusedBlock(top << 2, (end - top) << 2, 'free');
    yield unusedBlock(end << 2, 4, 'metadata');
  }
}
