import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { binned } from '@heapsmith/alloc-binned';
import { bst, threadLocal } from '@heapsmith/alloc-bst';
import { explicit } from '@heapsmith/alloc-explicit';
import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import {
  Heap,
  InputError,
  type LoadOptions,
  loadHeap,
  type SharedStrategy,
  type Strategy,
  saveHeap,
} from '@heapsmith/heap-core';
import { expect, it } from 'vitest';
import { Churn } from './support/conformance.js';

// These files stand for what users have saved. Never write them again: a new version gets a new file.
// Each heap had 150 blocks, block i filled with the byte i, and then every third one freed.
// The enlarged one has a heap header of version 2, and foreign pages.
const fixture = (name: string, layout = 'layout-1') =>
  gunzipSync(readFileSync(new URL(`fixtures/snapshot-v1-${name}-${layout}.gz`, import.meta.url)));
const sizeOf = (index: number) => (index % 10 === 0 ? 700 + index : 8 + (index % 4) * 12);

function open(strategy: Strategy | SharedStrategy, layout: string, options: LoadOptions) {
  const snapshot = fixture(strategy.name, layout);
  if ('create' in strategy) return strategy.attach(loadHeap(snapshot, options));
  const { buffer, lo, maxBytes } = loadHeap(snapshot, { ...options, shared: true });
  return strategy.join({ buffer: buffer as SharedArrayBuffer, start: 0, end: lo + maxBytes });
}

const SAVED = [
  [explicit, 'layout-1', { alignment: 16 }],
  [binned, 'layout-1', { minBlock: 48 }],
  [bst, 'layout-1', { fit: 'best' }],
  [slab, 'layout-1', { runDemand: 4, alignment: 8 }],
  [slab, 'layout-1-enlarged', { runDemand: 4, alignment: 16 }],
  [packed, 'layout-1', { minRun: 256 }],
  [packed, 'layout-2', { minRun: 256 }],
  [threadLocal, 'layout-1', {}],
  [packedArenas, 'layout-1', { alignment: 16 }],
  [packedArenas, 'layout-2', { alignment: 16 }],
  [slabArenas, 'layout-1', { runDemand: 4 }],
  [slabArenas, 'layout-2', { runDemand: 4 }],
] as [Strategy | SharedStrategy, string, object][];

it.each(
  SAVED.flatMap(([strategy, layout, params]) =>
    [{}, { maxBytes: 256 << 20 }].map(
      (options) => [strategy.name, layout, options, strategy, params] as const,
    ),
  ),
)('a version 1 snapshot of %s, %s, opens whole with %j', (_, layout, options, strategy, params) => {
  const allocator = open(strategy, layout, options);
  const { bytes } = allocator.heap;
  const payloads = [...allocator.blocks()]
    .filter((block) => block.state === 'used')
    .map((block) => block.payload);
  const intact = payloads.filter((at) =>
    bytes.subarray(at, at + sizeOf(bytes[at])).every((byte) => byte === bytes[at]),
  );
  const kept = Array.from({ length: 150 }, (_, index) => index).filter((index) => index % 3 !== 0);
  expect(intact.map((payload) => bytes[payload]).sort((a, b) => a - b)).toEqual(kept);
  expect(allocator.params).toMatchObject(params);
  expect(allocator.malloc(200 << 20) !== 0).toBe('maxBytes' in options);
  new Churn(1).run(allocator, 500);
  payloads.forEach(allocator.free);
  expect(allocator.check()).toEqual([]);
});

// This one had two segments, and was filled with blocks of 24 bytes, of which every second one was then freed.
it('opens a full heap of packed, layout 1, that has no room for the tables of layout 2', () => {
  const allocator = packed.attach(loadHeap(fixture('packed', 'layout-1-full')));
  const { malloc, free, heap } = allocator;
  const payloads = [...allocator.blocks()]
    .filter(({ state }) => state === 'used')
    .map(({ payload }) => payload);
  expect(payloads.length).toBeGreaterThan(2500);
  expect(payloads.filter((payload) => heap.words[payload >> 2] !== payload)).toEqual([]);
  expect(malloc(10_000)).toBe(0);
  const again = Array.from({ length: 2500 }, () => malloc(24));
  expect([again.includes(0), allocator.check()]).toEqual([false, []]);
  [...again, ...payloads].forEach(free);
  expect([malloc(90_000) !== 0, allocator.check()]).toEqual([true, []]);
});

it('takes room only for what the heap has obtained', () => {
  const { heap, malloc } = slab.create(new Heap({ maxBytes: 64 << 20 }));
  malloc(1000);
  heap.mmap(4096);
  expect(saveHeap(heap).length).toBeLessThan(12_000);
});

it("loads into the caller's memory at the same addresses, and touches nothing else", () => {
  const source = binned.create(new Heap({ buffer: new ArrayBuffer(65_536), start: 10_000, end: 60_000 }));
  const payload = source.malloc(8);
  source.heap.bytes[payload] = 7;
  const memory = new WebAssembly.Memory({ initial: 1 });
  new Uint8Array(memory.buffer).fill(1);
  const { heap, check } = binned.attach(loadHeap(saveHeap(source.heap), { memory }));
  memory.grow(1);
  expect([heap.bytes[payload], heap.bytes[9999], new Uint8Array(memory.buffer)[60_000], check()]).toEqual([
    7,
    1,
    1,
    [],
  ]);
});

it.each<[string, (snapshot: Buffer) => unknown]>([
  ['not a heap snapshot', () => loadHeap(new Uint8Array(100))],
  ['not a heap snapshot', (snapshot) => loadHeap(snapshot.subarray(0, 9))],
  ['format version 2', (snapshot) => loadHeap(snapshot.fill(2, 4, 5))],
  ['should have', (snapshot) => loadHeap(snapshot.subarray(0, -1))],
  ['checksum', (snapshot) => loadHeap(snapshot.fill(9, 5000, 5001))],
  ['but the memory has 4096', (snapshot) => loadHeap(snapshot, { buffer: new ArrayBuffer(4096) })],
  ['holds a slab allocator, so binned cannot attach', (snapshot) => binned.attach(loadHeap(snapshot))],
])('refuses with "%s"', (message, load) => {
  expect(() => load(fixture('slab'))).toThrow(InputError);
  expect(() => load(fixture('slab'))).toThrow(message);
});
