import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import { type Heap, loadHeap } from '@heapsmith/heap-core';
import { expect, it } from 'vitest';
import { Churn } from '../../../test/support/conformance.js';

// These files stand for what users have saved, so never write them again. The older layouts are in the root's tests.
// Both heaps are full, and have aligned runs and split runs. One arena was saved halfway through reclaiming another.
// Each live block is filled with the low byte of its address over 8.
it.each([
  ['slab-layout-2', 514, 29_704, slab.attach],
  ['slab-arenas-layout-3', 1497, 52_280, (heap: Heap) => slabArenas.join(slabArenas.attach(heap))],
])('%s opens whole', (name, count, usableBytes, open) => {
  const snapshot = gunzipSync(readFileSync(new URL(`fixtures/${name}.gz`, import.meta.url)));
  const allocator = open(loadHeap(snapshot, { shared: true }));
  const { heap, blocks, free, check } = allocator;
  const saved = [...blocks()].filter(({ state }) => state === 'used');
  const churn = new Churn(1);
  churn.run(allocator, 500);

  const intact = saved.filter(({ payload, usableSize }) =>
    heap.bytes.subarray(payload, payload + usableSize).every((byte) => byte === ((payload >> 3) & 255)),
  );
  expect(intact.length).toBe(count);
  expect(intact.reduce((total, { payload }) => total + allocator.usableSize(payload), 0)).toBe(usableBytes);
  [...saved.map(({ payload }) => payload), ...churn.live].forEach(free);
  expect([[...blocks()].filter(({ state }) => state === 'used'), check()]).toEqual([[], []]);
});
