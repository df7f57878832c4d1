// A user's program that has only heap-core and one strategy, and neither Node's types nor the DOM's.

import { packed } from '@heapsmith/alloc-packed';
import { Heap, InputError } from '@heapsmith/heap-core';

const heap = new Heap({ maxBytes: 1 << 20 });
const allocator = packed.create(heap);
const address: number = allocator.realloc(allocator.malloc(100), 200);
if (address === 0 || allocator.check().length > 0) throw new Error('packed does not allocate');

let refusal: unknown;
try {
  // @ts-expect-error The types know the parameters.
  packed.create(new Heap({ maxBytes: 1 << 20 }), { unknown: 1 });
} catch (error) {
  refusal = error;
}
if (!(refusal instanceof InputError)) throw new Error('packed has a heap-core of its own');
