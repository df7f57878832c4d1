// A user's program that has only heap-core and one strategy, and neither Node's types nor the DOM's.

import { slab } from '@heapsmith/alloc-slab';
import { Heap, InputError } from '@heapsmith/heap-core';

const heap = new Heap({ maxBytes: 1 << 20 });
const allocator = slab.create(heap);
const address: number = allocator.realloc(allocator.malloc(100), 200);
if (address === 0 || allocator.check().length > 0) throw new Error('slab does not allocate');

let refusal: unknown;
try {
  // @ts-expect-error The types know the parameters.
  slab.create(new Heap({ maxBytes: 1 << 20 }), { unknown: 1 });
} catch (error) {
  refusal = error;
}
if (!(refusal instanceof InputError)) throw new Error('slab has a heap-core of its own');
