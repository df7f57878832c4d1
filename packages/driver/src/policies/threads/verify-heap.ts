import type { ThreadAllocator } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import { stampedSize } from './stamps.js';

/** Throws unless the live blocks in `table` are intact and apart, and are all that the heap has in use. */
export function verifyHeap(allocator: ThreadAllocator, table: Int32Array): void {
  const live = table.filter((payload) => payload !== 0).sort();
  for (let index = 0; index < live.length; index++) {
    if (live[index] + stampedSize(allocator.heap.words, live[index]) > live[index + 1]) {
      throw new Error(`the blocks at ${hex(live[index])} and ${hex(live[index + 1])} overlap`);
    }
  }
  const [violation] = allocator.check();
  if (violation) throw new Error(`check() reports at ${hex(violation.address)}: ${violation.message}`);
  let next = 0;
  for (const { state, payload } of allocator.blocks()) {
    if (state !== 'used') continue;
    if (payload > live[next]) break;
    if (payload !== live[next++])
      throw new Error(`the block at ${hex(payload)} is lost: in use, but held by no thread`);
  }
  if (next < live.length) throw new Error(`the live block at ${hex(live[next])} is not in use in the heap`);
}
