import { type Block, defineStrategy, int, isValidSize } from '@heapsmith/heap-core';

/** The least that a strategy can be: a size before each payload, and no reuse. */
export function defineBump(name = 'bump', layoutVersion = 1) {
  return defineStrategy<{ slack: number }>({
    name,
    description: 'Never reuses memory',
    layoutVersion,
    space: { slack: int(0, 64, { step: 8, default: 0, description: 'Bytes added to each block' }) },
    open(heap, { slack }) {
      const { words, bytes } = heap;
      const usableSize = (payload: number) => words[(payload >> 2) - 2];
      const free = (payload: number) => {
        if (payload !== 0) words[(payload >> 2) - 1] = 0;
      };
      const malloc = (request: number) => {
        const size = ((request + 7) & -8) + slack;
        const block = isValidSize(request) ? heap.sbrk(size + 8) : 0;
        if (block !== 0) words.set([size, 1], block >> 2);
        return block && block + 8;
      };
      return {
        malloc,
        free,
        usableSize,
        realloc(payload, size) {
          const moved = malloc(size);
          if (moved && payload)
            bytes.copyWithin(moved, payload, payload + Math.min(size, usableSize(payload)));
          if (moved || size === 0) free(payload);
          return moved;
        },
        check: () => [],
        *blocks(): Generator<Block> {
          for (let payload = heap.lo + 8; payload <= heap.hi; payload += usableSize(payload) + 8) {
            const place = { address: payload - 8, size: usableSize(payload) + 8 };
            yield words[(payload >> 2) - 1]
              ? { ...place, state: 'used', payload, usableSize: usableSize(payload) }
              : { ...place, state: 'free', payload: 0, usableSize: 0 };
          }
        },
      };
    },
  });
}
