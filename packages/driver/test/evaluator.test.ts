import { binned } from '@heapsmith/alloc-binned';
import { Evaluator, loadStrategy } from '@heapsmith/driver/internal';
import { Heap } from '@heapsmith/heap-core';
import { generateTrace, Op } from '@heapsmith/traces';
import { expect, test } from 'vitest';
import { Kind } from '../src/workload.js';
import { faulty, small } from './support.js';

test('Kind has the values of Op', () => {
  const { Malloc, Free, Realloc, Write, AlignedAlloc } = Kind;
  expect({ Malloc, Free, Realloc, Write, AlignedAlloc }).toEqual(Op);
});

test('a reused heap gives the peak of a new one', () => {
  const trace = generateTrace('random', { ops: 2000 });
  const evaluator = new Evaluator(binned, { edgeBytes: 8 });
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
    expect(evaluator.validate(trace, params)).toMatchObject({ valid: true, heapBytes: heap.peakBytes });
    expect(evaluator.time(trace, params, 1)).toMatchObject({ valid: true });
  }
  expect(evaluator.validate(trace, { minBlock: 1 })).toMatchObject({ failure: { kind: 'params' } });
});

test('check finds the op that broke the heap', async () => {
  const evaluator = new Evaluator(await loadStrategy(await faulty('failsCheck')), { check: true });
  expect(evaluator.validate(small)).toMatchObject({ failure: { kind: 'check', op: 3, line: 4 } });
});

test('mapped pages count, even once they are unmapped', () => {
  const create = (heap: Heap) => {
    heap.munmap(heap.mmap(1 << 20), 1 << 20);
    return binned.create(heap);
  };
  expect(new Evaluator({ create }).validate(small)).toMatchObject({
    heapBytes: 1 << 20,
    utilization: 40 / 1024,
  });
});

test('a strategy cannot replace what the heap says about itself', () => {
  const create = (heap: Heap) => binned.create(Object.defineProperty(heap, 'peakBytes', { value: 1 }));
  expect(new Evaluator({ create }).validate(small).valid).toBe(false);
});
