import type { Heap } from '../heap/heap.js';
import { Books } from '../tagged/layout.js';
import type { SizeByMap } from './design.js';
import { Chunk, Directory } from './territory.js';

/**
 * What any thread may ask about a live block, without the heap's lock. These are plain reads: the entries were written
 * before the block was handed out, and its size does not change whatever its owner is doing. Another thread can
 * publish a table beyond our views at any moment, so a read that misses them is repeated on the heap's own.
 */
export interface Lookup {
  /** Only an heir changes the owner, and a stale one just sends the block to an inbox that returns or forwards it. */
  ownerOf(payload: number): number;
  usableSize(payload: number): number;
  /** Quicker, but wrong for a block in a run whose arena has not caught up with the newest table. */
  likelySize(payload: number): number;
}

export function openLookup(heap: Heap, origin: number, sizeBy: SizeByMap): Lookup {
  const { words, bytes } = heap;
  const directory = heap.staticAddress >> 2;

  const ownerOf = (payload: number): number => {
    const address = (words[directory + Directory.Owners] + ((payload - origin) >> Chunk.Shift)) | 0;
    return (bytes[address] ?? heap.bytes[address]) - 1;
  };

  return {
    ownerOf,
    usableSize(payload: number): number {
      const mapAt = words[directory + Directory.Arenas + ownerOf(payload)] + Books.Map;
      return sizeBy(words[mapAt] ?? heap.words[mapAt], payload);
    },
    likelySize: (payload: number): number => sizeBy(words[directory + Directory.Map], payload),
  };
}
