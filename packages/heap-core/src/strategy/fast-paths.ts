// What heap-core adds to every call of malloc and free. It is compiled for each allocator, as the strategy's code is.
import type { Heap } from '../heap/heap.js';
import { Control, Limit } from '../heap/layout.js';
import type { HotCalls } from './contract.js';
import { type Specialized, specialized } from './factory.js';

/** True for what may be a payload's address, and false for NULL. Any other value throws. */
export type AddressCheck = (payload: number) => boolean;

/** Passes an address from sbrk in a few instructions, and leaves all other values to `checkFully`. */
export const openAddressCheck: Specialized<[Heap, number, AddressCheck], AddressCheck> = specialized(
  (heap: Heap, alignment: number, checkFully: AddressCheck): AddressCheck => {
    const { words, lo } = heap;
    const breakWord = (heap.base >> 2) + Control.Break;
    // One byte for each WebAssembly page, set where any of it is foreign. Most heaps have none, and pay nothing:
    // V8 folds a constant null, though not undefined.
    const { foreign } = heap.range.views.pages;
    const foreignPages = foreign[0] ? new Uint8Array(Limit.MaxBytes >>> 16) : null;
    for (const { start, end } of foreign) foreignPages?.fill(1, start >> 16, ((end - 1) >> 16) + 1);
    return (payload: number): boolean =>
      (typeof payload === 'number' &&
        (payload & -alignment) === payload &&
        payload >= lo &&
        payload < words[breakWord] &&
        !foreignPages?.[payload >> 16]) ||
      checkFully(payload);
  },
);

/** The strategy's own calls while its views are valid and they succeed, and otherwise the `slow` ones. */
export const openGuard: Specialized<[Heap, HotCalls, HotCalls], HotCalls> = specialized(
  (heap: Heap, { malloc, free, realloc }: HotCalls, slow: HotCalls): HotCalls => {
    const { words } = heap;
    const endWord = (heap.base >> 2) + Control.End;
    // See `HeapRange.views`.
    const end = words[endWord];
    return {
      malloc: (size: number): number => (words[endWord] === end ? malloc(size) : 0) || slow.malloc(size) | 0,
      free: (payload: number): void => (words[endWord] === end ? free(payload) : slow.free(payload)),
      realloc(payload: number, size: number): number {
        if (words[endWord] !== end) return slow.realloc(payload, size);
        return realloc(payload, size) || (size !== 0 && heap.shortage ? slow.realloc(payload, size) : 0);
      },
    };
  },
);

/**
 * The functions that callers keep. The current calls are the prototype of `target`: V8 compiles those in as constants
 * and recompiles when the prototype is replaced, whereas a variable would cost a real call for ever.
 */
export const openEntries: Specialized<[HotCalls], HotCalls> = specialized(
  (target: HotCalls): HotCalls => ({
    malloc: (size: number): number => target.malloc(size),
    free: (payload: number): void => target.free(payload),
    realloc: (payload: number, size: number): number => target.realloc(payload, size),
  }),
);
