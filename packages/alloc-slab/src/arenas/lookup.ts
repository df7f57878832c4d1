import type { Heap } from '@heapsmith/heap-core';
import { MapEntry, State } from '../layout.js';
import { Chunk, Directory } from './territory.js';

/**
 * What any thread may ask about a live block, without the lock. These are plain reads: the entries were written
 * before the block was handed out, and its size does not change whatever its owner is doing. Another thread can
 * publish a table beyond our views at any moment, so a read that misses them is repeated on the heap's own.
 */
export interface Lookup {
  /** Only an heir changes the owner, and a stale one just sends the block to an inbox that returns or forwards it. */
  ownerOf(payload: number): number;
  usableSize(payload: number): number;
  /** Quicker, but wrong for a slot whose arena has not caught up with the newest table. */
  likelySize(payload: number): number;
}

export function openLookup(heap: Heap, runUnit: number): Lookup {
  const { words, bytes, lo } = heap;
  const directory = heap.staticAddress >> 2;
  const unitShift = 31 - Math.clz32(runUnit);

  const byteAt = (address: number): number => bytes[address] ?? heap.bytes[address];
  const ownerOf = (payload: number): number =>
    byteAt((words[directory + Directory.Owners] + ((payload - lo) >> Chunk.Shift)) | 0) - 1;
  const sizeBy = (map: number, payload: number): number =>
    byteAt((map + (payload >> unitShift)) | 0) & MapEntry.SlotBytes || (words[(payload >> 2) - 1] & -8) - 4;

  return {
    ownerOf,
    usableSize(payload: number): number {
      const mapAt = words[directory + Directory.Arenas + ownerOf(payload)] + State.Map;
      return sizeBy(words[mapAt] ?? heap.words[mapAt], payload);
    },
    likelySize: (payload: number): number => sizeBy(words[directory + Directory.Map], payload),
  };
}
