import { Heap } from '@heapsmith/heap-core';
import { expect, test } from 'vitest';
import { withRealloc } from '../dist/runners/isolate/emulation.js';
import { small } from './support.js';

test.each([1, 2, 4, 8, 16])('an emulated realloc keeps the contents at alignment %d', (alignment) => {
  const heap = new Heap({ maxBytes: 4096 });
  const bump = { alignment, malloc: (size) => heap.sbrk(Math.ceil(size / alignment) * alignment), free() {} };
  const { malloc, realloc } = withRealloc(heap, bump, small);
  const block = malloc(4);
  malloc(1);
  heap.bytes.set([1, 2, 3, 4], block);
  const moved = realloc(block, 100);
  expect([...heap.bytes.subarray(moved, moved + 4)]).toEqual([1, 2, 3, 4]);
});
