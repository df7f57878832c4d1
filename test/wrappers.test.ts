// withDebug, withUsage and typed arrays, over every strategy, after loading and across threads.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import {
  allocArray,
  freeArray,
  Heap,
  loadHeap,
  locked,
  refreshArray,
  resizeArray,
  saveHeap,
  Validator,
  withDebug,
  withUsage,
} from '@heapsmith/heap-core';
import { describe, expect, it, vi } from 'vitest';
import { Churn } from './support/conformance.js';
import { STRATEGIES } from './support/strategies.js';

const newHeap = (shared = false) => new Heap({ maxBytes: 16 << 20, shared });
const usedIn = (allocator) => [...allocator.blocks()].filter(({ state }) => state === 'used');
const walkedBytes = (allocator) => usedIn(allocator).reduce((total, block) => total + block.usableSize, 0);
const ascending = (numbers) => [...numbers].sort((a, b) => a - b);

describe.each(STRATEGIES)('$name', (strategy) => {
  const reload = ({ heap }) => strategy.attach(loadHeap(saveHeap(heap)));

  it.each([
    ['a plain allocator', (allocator) => allocator],
    ['another wrapper', withDebug],
  ])('lets %s go on with a heap that was saved under withDebug', (_, wrap) => {
    const debugged = withDebug(strategy.create(newHeap()));
    const churn = new Churn(1);
    churn.run(new Validator(debugged.heap, debugged), 400);
    const text = debugged.alignedAlloc(256, 3);
    debugged.heap.bytes.set([1, 2, 3], text);

    const loaded = wrap(reload(debugged));
    expect(ascending(usedIn(loaded).map(({ payload }) => payload))).toEqual(ascending([...churn.live, text]));
    expect(loaded.usableSize(text)).toBe(3);
    const moved = loaded.realloc(text, 5000);
    expect([...loaded.heap.bytes.subarray(moved, moved + 3)]).toEqual([1, 2, 3]);
    for (const block of [...churn.live, moved]) loaded.free(block);
    expect([usedIn(loaded), loaded.check(), debugged.check()]).toEqual([[], [], []]);
  });

  it('counts the bytes in use through every call, growth, loading and reset', () => {
    const heap = new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), grow: true, maxBytes: 8 << 20 });
    const counted = withUsage(strategy.create(heap));
    const churn = new Churn(2);
    for (let round = 0; round < 10; round++) {
      churn.run(counted, 150);
      const block = counted.calloc(3, 7);
      expect([counted.realloc(block, 1 << 30), counted.malloc(-1)]).toEqual([0, 0]);
      counted.free(0);
      counted.realloc(counted.realloc(0, 9), 0);
      expect(counted.bytesInUse()).toBe(walkedBytes(counted));
    }
    expect(withUsage(reload(counted)).bytesInUse()).toBe(counted.bytesInUse());
    counted.reset();
    expect(counted.bytesInUse()).toBe(0);
  });

  it('takes up an array after loading, with its alignment', () => {
    const first = strategy.create(newHeap());
    const { byteOffset } = allocArray(first, Float32Array, 100, { alignment: 512 }).fill(0.5);
    const loaded = reload(first);
    const viewAt = (offset, length) => new Float32Array(loaded.heap.buffer, byteOffset + offset, length);
    expect(() => freeArray(loaded, viewAt(16, 10))).toThrow('not live');
    expect(() => freeArray(loaded, viewAt(0, 10_000))).toThrow('not live');
    const refreshed = refreshArray(loaded, viewAt(0, 100));
    const longer = resizeArray(loaded, viewAt(0, 100), 20_000);
    expect([longer.byteOffset % 512, longer[99], longer[100]]).toEqual([0, 0.5, 0]);
    expect(() => freeArray(loaded, refreshed)).toThrow('not live');
    freeArray(loaded, longer);
    expect(() => freeArray(loaded, viewAt(0, 100))).toThrow('not live');
    expect([usedIn(loaded), loaded.check()]).toEqual([[], []]);
  });
});

it('forgets the debug blocks of a heap that is reset', () => {
  const debugged = withDebug(slab.create(newHeap()));
  for (let count = 0; count < 100; count++) debugged.malloc(16);
  const plain = slab.attach(debugged.heap);
  plain.reset();
  const blocks = Array.from({ length: 400 }, () => plain.malloc(32));
  expect(blocks.filter((block) => plain.usableSize(block) < 32)).toEqual([]);
});

it('takes up many arrays with one walk', () => {
  const first = packed.create(newHeap());
  const addresses = Array.from({ length: 3000 }, () => allocArray(first, Int32Array, 4).byteOffset);
  const loaded = packed.attach(loadHeap(saveHeap(first.heap)));
  const watched = { ...loaded, blocks: vi.fn(loaded.blocks) };
  const free = (address) => freeArray(watched, new Int32Array(loaded.heap.buffer, address, 4));
  addresses.forEach(free);
  expect([watched.blocks.mock.calls.length, usedIn(loaded)]).toEqual([1, []]);
  expect(() => free(addresses[0])).toThrow('not live');
});

describe.each([packedArenas, slabArenas, locked(packed)])('$name', (strategy) => {
  it("frees another thread's debug blocks", () => {
    const handle = strategy.share(newHeap(true));
    const block = withDebug(strategy.join(handle)).malloc(100);
    const other = strategy.join(structuredClone(handle));
    other.free(block);
    expect([usedIn(other), other.check()]).toEqual([[], []]);
  });

  it('shares one count of the bytes in use', () => {
    const handle = strategy.share(newHeap(true));
    const first = withUsage(strategy.join(handle));
    const [kept, given] = [first.malloc(100), first.malloc(5000)];
    const second = withUsage(strategy.join(structuredClone(handle)));
    second.free(given);
    expect([first.bytesInUse(), second.bytesInUse()]).toEqual(Array(2).fill(first.usableSize(kept)));
  });

  it('takes a posted array, but none of a copy of the heap', () => {
    const handle = strategy.share(newHeap(true));
    const array = allocArray(strategy.join(handle), Int16Array, 8).fill(3);
    const other = strategy.join(structuredClone(handle));
    const copy = loadHeap(saveHeap(other.heap), { shared: true });
    expect(() => freeArray(other, new Int16Array(copy.buffer, array.byteOffset, 8))).toThrow('not live');
    expect(resizeArray(other, structuredClone(array), 900)[7]).toBe(3);
  });
});

it('takes up arrays while the thread that made them goes on allocating', async () => {
  const handle = packedArenas.share(newHeap(true));
  const worker = new Worker(
    `const { parentPort, workerData } = require('node:worker_threads');
    Promise.all([import('@heapsmith/alloc-packed'), import('@heapsmith/heap-core')]).then(([strategies, core]) => {
      const allocator = strategies.packedArenas.join(workerData);
      const blocks = Array(300).fill(0);
      const replace = (step) => {
        allocator.free(blocks[(step * 7) % 300]);
        blocks[(step * 7) % 300] = allocator.malloc(8 + ((step * 40) % 1500));
      };
      parentPort.postMessage(blocks.map((_, step) => (replace(step), core.allocArray(allocator, Int32Array, 50))));
      for (let step = 0; ; step = (step + 1) % 1000003) replace(step);
    });`,
    { eval: true, workerData: handle },
  );
  try {
    const [arrays] = await once(worker, 'message');
    const allocator = packedArenas.join(handle);
    expect(arrays.map((array) => refreshArray(allocator, array).length)).toEqual(Array(300).fill(50));
  } finally {
    await worker.terminate();
  }
});
