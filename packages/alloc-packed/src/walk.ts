import type { Block } from '@heapsmith/heap-core';
import { addChain, unusedBlock, usedBlock, walkTagged } from '@heapsmith/heap-core/internal';
import { Band, Cursor, Grains, State } from './layout.js';
import type { Parts } from './parts.js';

/** The cursors' stretches that are not empty: each one's end by its start. */
export function stretchesOf({ heap: { words }, state }: Parts): Map<number, number> {
  const stretches = new Map<number, number>();
  for (let band = 0; band < Band.Count; band++) {
    const cursor = state + State.Cursors + band * Cursor.Words;
    const [start, end] = [words[cursor + Cursor.Start], words[cursor + Cursor.End]];
    if (start !== end) stretches.set(start, end);
  }
  return stretches;
}

/** Where the block of a run at `start` ends, or 0 if that is the run's stop. */
export function endOf({ bitmap }: Parts, stretches: Map<number, number>, start: number): number {
  const end = stretches.get(start) ?? 0;
  if (end > start) return end;
  return bitmap.covers(start) && bitmap.bitsAfter(start) !== 0 ? start + bitmap.sizeAt(start) : 0;
}

/** Listed payloads count as free, and so do those already in `unused`. */
export function walk(parts: Parts, unused: Set<number> = new Set()): Iterable<Block> {
  const { heap, state, params, bitmap } = parts;
  const stretches = stretchesOf(parts);
  for (let index = 0; index < Grains.Most; index++)
    addChain(heap.words, heap.words[state + State.Lists + index], unused);

  function* walkRun(first: number): Generator<Block> {
    yield unusedBlock(first - 4, 4, 'metadata');
    let start = first;
    for (
      let end = endOf(parts, stretches, start);
      end !== 0;
      start = end, end = endOf(parts, stretches, end)
    ) {
      yield unused.has(start) || stretches.has(start)
        ? unusedBlock(start, end - start, 'free')
        : usedBlock(start, end - start, start, end - start);
    }
    yield unusedBlock(start, params.alignment - 4, 'metadata');
  }

  return walkTagged(parts, unused, (block) =>
    bitmap.isSet((block + 1) << 2) ? walkRun((block + 1) << 2) : undefined,
  );
}
