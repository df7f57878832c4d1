import { Note } from '../heap/layout.js';
import { isShared } from '../heap/memory.js';
import type { Allocator } from '../strategy/contract.js';

/** An allocator, or one thread's, which has no `reset`. */
type Countable = Omit<Allocator<unknown>, 'reset'> & { reset?(): void };

/**
 * Wraps an allocator to add `bytesInUse()`: the sum of `usableSize` over the live blocks, in constant time. Wrapping
 * walks the heap once. The count is kept in the heap, so threads that each wrap their allocator share one count.
 */
export function withUsage<A extends Countable>(inner: A): A & { bytesInUse(): number } {
  const { heap, usableSize, malloc, calloc, alignedAlloc, realloc, free, reset } = inner;
  const isAtomic = isShared(heap.buffer);
  const stored = (): number => Atomics.load(heap.control, Note.Usage);

  function add(bytes: number): void {
    if (isAtomic) Atomics.add(heap.control, Note.Usage, bytes);
    else heap.control[Note.Usage] += bytes;
  }

  function counted(payload: number): number {
    if (payload !== 0) add(usableSize(payload));
    return payload;
  }

  // A thread that comes later takes the count as it is, since a walk is not safe while others allocate.
  if (!isAtomic || stored() === 0) {
    let bytes = 0;
    for (const block of inner.blocks()) bytes += block.usableSize;
    Atomics.compareExchange(heap.control, Note.Usage, isAtomic ? 0 : stored(), bytes + 1);
  }

  return {
    ...inner,
    bytesInUse: (): number => stored() - 1,
    malloc: (size: number): number => counted(malloc(size)),
    calloc: (count: number, size: number): number => counted(calloc(count, size)),
    alignedAlloc: (alignment: number, size: number): number => counted(alignedAlloc(alignment, size)),
    free(payload: number): void {
      const bytes = usableSize(payload);
      free(payload);
      add(-bytes);
    },
    realloc(payload: number, size: number): number {
      const bytes = usableSize(payload);
      const resized = realloc(payload, size);
      if (resized !== 0 || size === 0) add(-bytes);
      return counted(resized);
    },
    ...(reset && {
      reset(): void {
        reset();
        Atomics.store(heap.control, Note.Usage, 1);
      },
    }),
  };
}
