import { hex } from '@heapsmith/heap-core/internal';
import type { Handle } from './handles.js';
import type { LiveBlock } from './ledger.js';

/** Throws unless `check()` is clean and the walk's used blocks are the live ones. Returns what the walk met. */
export function auditHeap(
  handle: Handle,
  live: readonly Pick<LiveBlock, 'payload' | 'usableSize'>[],
): { count: number; bytes: number } {
  const [violation] = handle.check();
  if (violation) throw new Error(`check() reports at ${hex(violation.address)}: ${violation.message}`);
  const unseen = new Map<number, number>();
  for (const { payload, usableSize } of live) unseen.set(payload, usableSize);
  let count = 0;
  let end = 0;
  let bytes = 0;
  for (const { address, size, state, payload, usableSize } of handle.blocks()) {
    if (address < end)
      throw new Error(`in the walk, the block at ${hex(address)} overlaps the one before it`);
    count++;
    end = address + size;
    bytes += size;
    if (state !== 'used') continue;
    const promised = unseen.get(payload);
    if (promised === undefined)
      throw new Error(`the block at ${hex(payload)} is lost: it is in use, but not live`);
    if (usableSize < promised || usableSize !== handle.usableSize(payload))
      throw new Error(
        `the usable size of the block at ${hex(payload)} was ${promised}, and the walk gives ${usableSize}`,
      );
    unseen.delete(payload);
  }
  for (const payload of unseen.keys()) throw new Error(`the walk misses the live block at ${hex(payload)}`);
  return { count, bytes };
}
