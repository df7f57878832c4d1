import type { Heap } from '../heap/heap.js';
import { unusedBlock, usedBlock } from '../strategy/blocks.js';
import type { Block } from '../strategy/contract.js';
import { Books, Tag } from './layout.js';
import type { Tagged } from './open.js';

/** An allocator's segments in address order, or undefined when their links are damaged. */
export function segmentsOf(heap: Heap, state: number): number[] | undefined {
  const { words } = heap;
  const segments = new Set<number>();
  for (let segment = words[state + Books.Segment]; segment !== 0; segment = words[segment]) {
    if (segment % 2 !== 0 || !heap.contains(segment * 4, 8) || segments.has(segment)) return undefined;
    segments.add(segment);
  }
  return [...segments].sort((a, b) => a - b);
}

/** Adds the payloads of a list that is linked through their first words, whose low three bits are not address. */
export function addChain(words: Int32Array, first: number, payloads: Set<number>): void {
  for (let payload = first & -8; payload > 0 && !payloads.has(payload); payload = words[payload >> 2] & -8)
    payloads.add(payload);
}

/** Payloads in `unused` count as free. `runAt` gives the parts of a block that is a run, and otherwise nothing. */
export function* walkTagged(
  { heap, state, granule, guard, addressMap }: Tagged,
  unused: Set<number>,
  runAt: (block: number) => Iterable<Block> | undefined,
): Generator<Block> {
  const { words } = heap;
  const top = words[state + Books.Top];
  const end = words[state + Books.End];
  const tables = [words[state + Books.Bins] - 1, addressMap.mapBlock()];
  for (const segment of segmentsOf(heap, state) ?? []) {
    yield unusedBlock(segment << 2, (granule - 1) << 2, 'metadata');
    const first = segment + granule - 1;
    let block = first;
    while (block !== top && words[block] > Tag.Flags) {
      const tag = words[block];
      const [address, length] = [block << 2, tag & ~Tag.Flags];
      const isOurs = tag & Tag.Fence || tables.includes(block) || (guard !== 0 && block === first);
      const isUsed = tag & Tag.Used && !unused.has(address + 4);
      const parts = isOurs
        ? [unusedBlock(address, length, 'metadata')]
        : (runAt(block) ?? [
            isUsed
              ? usedBlock(address, length, address + 4, length - 4)
              : unusedBlock(address, length, 'free'),
          ]);
      for (const part of parts) {
        yield part;
        block += part.size >> 2;
      }
      if (tag & Tag.Fence) break;
    }
    if (block !== top) continue;
    if (end > top) yield unusedBlock(top << 2, (end - top) << 2, 'free');
    yield unusedBlock(end << 2, 4, 'metadata');
  }
}
