// A strategy to start from: one free list for each power of two. It is fast, and wastes up to half of each
// block. Copy this file anywhere, change it, and see how it does:
//
//   heapsmith compare --strategy ./size-classes.ts,binned -v
//   heapsmith compare --strategy ./size-classes.ts -c --shrink
//
//   block            payload
//   | class | next   | …            |    A block is 2^class bytes. `next` links a free block into its
//      4       4                         list, and is IN_USE otherwise.
import {
  type Block,
  defineStrategy,
  type Heap,
  isValidSize,
  pow2,
  type Violation,
} from '@heapsmith/heap-core';

const HEADER_BYTES = 8;
const IN_USE = -1;

export default defineStrategy<{ minBlock: number }>({
  name: 'size-classes',
  description: 'One free list for each power of two; never splits or merges',
  layoutVersion: 1,
  // Whatever is declared here can be changed with --set, and searched by `heapsmith tune`.
  space: {
    minBlock: pow2(16, 256, {
      default: 16,
      description: 'Smallest block; larger means more reuse and more padding',
    }),
  },

  open(heap: Heap, { minBlock }: { minBlock: number }) {
    // Views in constants are the fastest way to reach the heap. A word's index is its address >> 2.
    const { words, bytes } = heap;
    // All state belongs in the heap. The 512 bytes at staticAddress are free of charge, and start as zeros.
    const listHeads = heap.staticAddress >> 2;

    const classAt = (block: number): number => words[block >> 2];
    const nextWord = (block: number): number => (block >> 2) + 1;
    const usableSize = (payload: number): number => 2 ** classAt(payload - HEADER_BYTES) - HEADER_BYTES;

    function malloc(size: number): number {
      if (!isValidSize(size)) return 0;
      const sizeClass = 32 - Math.clz32(Math.max(size + HEADER_BYTES, minBlock) - 1);
      let block = words[listHeads + sizeClass];
      if (block !== 0) {
        words[listHeads + sizeClass] = words[nextWord(block)];
      } else {
        block = heap.sbrk(1 << sizeClass);
        if (block === 0) return 0;
        words[block >> 2] = sizeClass;
      }
      words[nextWord(block)] = IN_USE;
      return block + HEADER_BYTES;
    }

    function free(payload: number): void {
      if (payload === 0) return;
      const block = payload - HEADER_BYTES;
      words[nextWord(block)] = words[listHeads + classAt(block)];
      words[listHeads + classAt(block)] = block;
    }

    function realloc(payload: number, size: number): number {
      if (payload === 0) return malloc(size);
      if (isValidSize(size) && size <= usableSize(payload)) return payload;
      const moved = malloc(size);
      if (moved !== 0) bytes.copyWithin(moved, payload, payload + usableSize(payload));
      // A realloc that fails leaves the old block as it was.
      if (moved !== 0 || size === 0) free(payload);
      return moved;
    }

    // The walk gives the strategy stats() and formatFreeList().
    function* blocks(): Generator<Block> {
      for (let address = heap.lo; address <= heap.hi; address += 2 ** classAt(address)) {
        const payload = words[nextWord(address)] === IN_USE ? address + HEADER_BYTES : 0;
        const state = payload ? 'used' : 'free';
        yield {
          address,
          size: 2 ** classAt(address),
          state,
          payload,
          usableSize: payload && usableSize(payload),
        };
      }
    }

    // `compare -c` runs this after every op, so a fault shows at the call that caused it.
    function check(): Violation[] {
      for (let sizeClass = 0; sizeClass < 31; sizeClass++) {
        let room = heap.size >> sizeClass;
        for (let block = words[listHeads + sizeClass]; block !== 0; block = words[nextWord(block)]) {
          const fault =
            (!heap.contains(block, 1 << sizeClass) && 'a listed block is outside the heap') ||
            (classAt(block) !== sizeClass && 'a block is on the list of another size') ||
            (words[nextWord(block)] === IN_USE && 'a listed block is in use') ||
            (room-- === 0 && 'a free list runs in a circle');
          if (fault) return [{ address: block, message: fault }];
        }
      }
      return [];
    }

    return { malloc, free, realloc, usableSize, blocks, check };
  },
});
