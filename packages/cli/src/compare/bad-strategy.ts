import type { Allocator, Heap } from '@heapsmith/heap-core';

const SLOT_BYTES = 4096;

/** For `compare -b`. Every block is misaligned and of the same size, and realloc forgets the contents. */
export const bad = {
  description: 'Wrong on purpose, to show the validator at work',
  create(heap: Heap): Pick<Allocator, 'malloc' | 'free' | 'realloc'> {
    const malloc = (): number => heap.sbrk(SLOT_BYTES) + 1;
    return { malloc, realloc: malloc, free(): void {} };
  },
};
