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
