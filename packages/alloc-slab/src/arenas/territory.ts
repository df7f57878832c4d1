/*
 * slabArenas: one slab allocator for each thread, over chunks of one heap.
 *
 *   lo                       break                                                            end
 *   | chunk | chunk | chunk | →         ← | arena 1 | arena 0 | owner of each chunk | run map |
 *
 * The tables at the top have fixed addresses, so any thread can read them without a lock. Their pages are
 * mapped, and so counted, only as the chunks reach them.
 *
 *   arena   | slab state | outbox | inbox |        the inbox, which others write, has its own cache line
 */
import type { Heap } from '@heapsmith/heap-core';
import { roundUp } from '@heapsmith/heap-core/internal';
import { State } from '../layout.js';

export const enum Chunk {
  Shift = 14,
  Bytes = 1 << Shift,
}

/** Word offsets into an arena. */
export const enum Arena {
  /** Blocks that this thread has freed for one other thread, and not yet sent. */
  OutboxHead = State.Length,
  OutboxTail,
  OutboxOwner,
  OutboxLoad,
  /** Blocks that other threads have freed for this one. */
  Inbox = 160,
  Words = 256,
}

/** Who owns what, and where the shared tables are. */
export interface Territory {
  /** The byte at `owners + chunkOf(address)` is the seat that owns the address. */
  readonly owners: number;
  chunkOf(address: number): number;
  /** The word at which a seat's arena starts. */
  arenaOf(seat: number): number;
  /** Maps the first page of each table, which keeps the break out of them. False when the heap is too small. */
  reserveTables(): boolean;
  /** Needs the lock. Readies a seat's arena, unless it has memory already. False when there is no room. */
  settle(seat: number): boolean;
  /** Needs the lock. Gives `length` bytes, a whole number of chunks, to a seat. Returns their address, or 0. */
  grant(seat: number, length: number): number;
  /** Needs the lock. Gives all of one seat's chunks to another. */
  transfer(from: number, to: number): void;
}

export function openTerritory(heap: Heap, runUnit: number): Territory {
  const { lo, maxBytes, pageSize, words, bytes } = heap;
  const firstUnit = Math.floor(lo / runUnit);
  const unitCount = Math.ceil(maxBytes / runUnit) + 1;
  const map = ((lo + maxBytes) & -pageSize) - roundUp(unitCount, Arena.Words * 4);
  const owners = (map - roundUp((maxBytes >> Chunk.Shift) + 1, Arena.Words * 4)) | 0;
  const chunkOf = (address: number): number => (address - lo) >> Chunk.Shift;
  const arenaOf = (seat: number): number => (owners >> 2) - (seat + 1) * Arena.Words;

  /** Maps and zeroes the pages under a stretch that are not mapped yet. */
  const commit = (start: number, end: number): boolean => {
    for (let page = start & -pageSize; page < end; page += pageSize) {
      if (page < heap.sbrk(0)) return false;
      if (heap.contains(page, pageSize)) continue;
      heap.mmap(pageSize, page);
      bytes.fill(0, page, page + pageSize);
    }
    return true;
  };

  return {
    owners,
    chunkOf,
    arenaOf,
    reserveTables: (): boolean => commit(owners, owners + 1) && commit(map, map + 1),
    settle(seat: number): boolean {
      const arena = arenaOf(seat);
      if (!commit(arena * 4, (arena + Arena.Words) * 4)) return false;
      if (words[arena + State.Segment] !== 0) return true;
      words.fill(0, arena, arena + Arena.Inbox);
      words[arena + State.Map] = map - firstUnit;
      words[arena + State.MapEnd] = firstUnit + unitCount;
      return true;
    },
    grant(seat: number, length: number): number {
      const start = lo + roundUp(heap.sbrk(0) - lo, Chunk.Bytes);
      const end = start + length;
      if (heap.sbrk(end - heap.sbrk(0)) === 0) return 0;
      commit(owners + chunkOf(start), owners + chunkOf(end));
      commit(map + Math.floor(start / runUnit) - firstUnit, map + Math.ceil(end / runUnit) - firstUnit);
      bytes.fill(seat, owners + chunkOf(start), owners + chunkOf(end));
      return start;
    },
    transfer(from: number, to: number): void {
      for (let entry = owners, end = owners + chunkOf(heap.sbrk(0)); entry < end; entry++) {
        if (bytes[entry] === from) bytes[entry] = to;
      }
    },
  };
}
