import type { ThreadAllocator } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';

/*
 * A stamped block:   | serial | size | … | serial ^ size |
 *
 * Freeing wipes the last word, so a block that was handed to two threads fails for the second to free it.
 */
export interface StampedBlocks {
  allocate(size: number): number;
  resize(payload: number, size: number): number;
  release(payload: number): void;
}

/** The size in a block's stamp. Throws when the stamp is damaged. */
export function stampedSize(words: Int32Array, payload: number): number {
  const size = words[(payload >> 2) + 1];
  if (size > 0 && words[((payload + size) >> 2) - 1] === (words[payload >> 2] ^ size)) return size;
  throw new Error(`the block at ${hex(payload)} was overwritten`);
}

/** Sizes are multiples of 4, from 12 up. */
export function openStampedBlocks(
  { heap, malloc, free, realloc }: ThreadAllocator,
  thread: number,
): StampedBlocks {
  const { words } = heap;
  const serials = Int32Array.of((thread + 1) << 24);

  const refuse = (size: number): never => {
    throw new Error(`no room for ${size} bytes in a heap of ${heap.maxBytes}`);
  };

  const stamp = (payload: number, size: number, serial: number): number => {
    if (payload === 0) refuse(size);
    words[payload >> 2] = serial;
    words[(payload >> 2) + 1] = size;
    words[((payload + size) >> 2) - 1] = serial ^ size;
    return payload;
  };

  const wipe = (payload: number): void => {
    words[((payload + stampedSize(words, payload)) >> 2) - 1] ^= -1;
  };

  return {
    allocate: (size: number): number => stamp(malloc(size), size, ++serials[0]),
    resize(payload: number, size: number): number {
      const serial = words[payload >> 2];
      wipe(payload);
      const moved = realloc(payload, size) || refuse(size);
      if (words[moved >> 2] !== serial)
        throw new Error(`the block at ${hex(payload)} lost its contents in realloc`);
      return stamp(moved, size, serial);
    },
    release(payload: number): void {
      wipe(payload);
      free(payload);
    },
  };
}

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
