/*
 * The addresses that `withDebug` returns lie inside the blocks of the allocator that it wraps:
 *
 *   outer                                          address
 *   | padding | key | key ^ address | outer | size | guard | payload | guard |
 *
 * The four words before the guard are a record of the live block. It lets any allocator that is attached later,
 * after loading or in another thread, find the real block. The key is a random word in the heap's header. Emptying
 * the heap clears it, so that records from before then no longer count.
 */

import type { Heap } from '../heap/heap.js';
import { Note } from '../heap/layout.js';
import type { Block, Core } from '../strategy/contract.js';

export const enum Layout {
  GuardBytes = 16,
  /** The record and the first guard. */
  LeadBytes = 32,
}

interface DebugRecord {
  readonly outer: number;
  readonly size: number;
}

/** A DataView, because a strategy's blocks need not be aligned. */
function viewOfRecord(heap: Heap, address: number): DataView {
  return new DataView(heap.buffer, address - Layout.LeadBytes, Layout.LeadBytes - Layout.GuardBytes);
}

/** Returns the heap's key, which the first caller chooses. */
export function markAsDebugged({ control }: Heap): number {
  Atomics.compareExchange(control, Note.DebugKey, 0, (Math.random() * 2 ** 32) | 1);
  return control[Note.DebugKey];
}

export function writeRecord(heap: Heap, address: number, { outer, size }: DebugRecord): void {
  const key = markAsDebugged(heap);
  const view = viewOfRecord(heap, address);
  for (const [index, word] of [key, key ^ address, outer, size].entries())
    view.setInt32(index * 4, word, true);
}

export function eraseRecord(heap: Heap, address: number): void {
  viewOfRecord(heap, address).setInt32(0, 0);
}

/** The record of the live block that `withDebug` returned as `address`, if there is one. */
export function readRecord(heap: Heap, address: number): DebugRecord | undefined {
  const key = heap.control[Note.DebugKey];
  if (
    key === 0 ||
    !Number.isInteger(address) ||
    !heap.contains(address - Layout.LeadBytes, Layout.LeadBytes)
  ) {
    return undefined;
  }
  const view = viewOfRecord(heap, address);
  const word = (index: number): number => view.getInt32(index * 4, true);
  return word(0) === key && word(1) === (key ^ address) ? { outer: word(2), size: word(3) } : undefined;
}

/** On a heap that has been used through `withDebug`, lets `core` take that wrapper's addresses as well as its own. */
export function acceptingDebugBlocks<Extras>(heap: Heap, core: Core<Extras>): Core<Extras> {
  if (heap.control[Note.DebugKey] === 0) return core;

  function free(address: number): void {
    const record = readRecord(heap, address);
    if (record) eraseRecord(heap, address);
    core.free(record ? record.outer : address);
  }

  function asSeenByCaller(block: Block): Block {
    // The lead is as long as the block's alignment, if that is more than a record and a guard.
    for (let lead: number = Layout.LeadBytes; lead < block.usableSize; lead *= 2) {
      const record = readRecord(heap, block.payload + lead);
      if (record?.outer === block.payload)
        return { ...block, payload: block.payload + lead, usableSize: record.size };
    }
    return block;
  }

  return {
    ...core,
    free,
    usableSize: (address: number): number => readRecord(heap, address)?.size ?? core.usableSize(address),
    realloc(address: number, size: number): number {
      const record = readRecord(heap, address);
      if (!record) return core.realloc(address, size);
      const moved = core.malloc(size);
      if (moved !== 0) heap.bytes.copyWithin(moved, address, address + Math.min(size, record.size));
      if (moved !== 0 || size === 0) free(address);
      return moved;
    },
    *blocks(): Generator<Block> {
      for (const block of core.blocks()) yield asSeenByCaller(block);
    },
  };
}
