import { binned } from '@heapsmith/alloc-binned';
import { Heap } from '@heapsmith/heap-core';
import { generateTrace, Op } from '@heapsmith/traces';
import { expect, test } from 'vitest';
import { factoryOf, loadStrategy } from '../dist/contenders/strategy/load.js';
import { Kind } from '../src/workloads/workload.js';
import { faulty, small, validateHere } from './support.js';

test('Kind has the values of Op', () => {
  const { Malloc, Free, Realloc, Write, AlignedAlloc } = Kind;
  expect({ Malloc, Free, Realloc, Write, AlignedAlloc }).toEqual(Op);
});

test('a reused heap gives the peak of a new one', () => {
  const trace = generateTrace('random', { ops: 2000 });
  const reused = { factory: factoryOf(binned) };
  for (const params of [{ minBlock: 256 }, {}]) {
    const heap = new Heap({ maxBytes: 1 << 26 });
    const { malloc, free, realloc } = binned.create(heap, params);
    const payloads = new Int32Array(trace.idCount);
    trace.kinds.forEach((kind, op) => {
      const id = trace.ids[op];
      if (kind === Op.Malloc) payloads[id] = malloc(trace.sizes[op]);
      if (kind === Op.Realloc) payloads[id] = realloc(payloads[id], trace.sizes[op]);
      if (kind === Op.Free) free(payloads[id]);
    });
    expect(validateHere(reused, trace, { params, quick: true })).toMatchObject({ heapBytes: heap.peakBytes });
  }
});

test('parameters that create() refuses are told from a fault of the strategy', async () => {
  const strategy = await loadStrategy({
    url: new URL('../../alloc-binned/dist/index.js', import.meta.url).href,
    exportName: 'binned',
    space: {},
  });
  expect(validateHere(strategy, small, { params: { minBlock: 1 } })).toMatchObject({
    failure: { kind: 'params' },
  });
});

test('check finds the op that broke the heap', async () => {
  const strategy = await loadStrategy(await faulty('failsCheck'));
  expect(validateHere(strategy, small, { check: true })).toMatchObject({
    failure: { kind: 'check', op: 3, line: 4 },
  });
});

test('mapped pages count, even once they are unmapped', () => {
  const create = (heap: Heap) => {
    heap.munmap(heap.mmap(1 << 20), 1 << 20);
    return binned.create(heap);
  };
  expect(validateHere({ create }, small)).toMatchObject({ heapBytes: 1 << 20 });
});

test('a strategy cannot replace what the heap says about itself', () => {
  const create = (heap: Heap) => binned.create(Object.defineProperty(heap, 'peakBytes', { value: 1 }));
  expect(validateHere({ create }, small)).toHaveProperty('failure');
});
