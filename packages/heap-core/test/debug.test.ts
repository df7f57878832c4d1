import { binned } from '@heapsmith/alloc-binned';
import { type DebugOptions, Heap, Validator, withDebug } from '@heapsmith/heap-core';
import { expect, it } from 'vitest';
import { Churn, complaints } from '../../../test/support/conformance.js';

const create = (options?: DebugOptions, maxBytes = 8 << 20) =>
  withDebug(binned.create(new Heap({ maxBytes })), options);
const misuse = (kind: string, text = '') =>
  expect.objectContaining({ kind, message: expect.stringContaining(text) });

it('is a valid allocator, and silent for a sound program', () => {
  const debug = create({ quarantineBytes: 20_000 });
  const churn = new Churn(1);
  churn.run(new Validator(debug.heap, debug), 1500);
  expect(debug.check()).toEqual([]);
  expect(
    debug
      .leaks()
      .map((leak) => leak.address)
      .sort(),
  ).toEqual(churn.live.sort());
});

it('catches double and invalid frees', () => {
  const { malloc, free, realloc } = create();
  const [freed, live] = [malloc(10), malloc(64)];
  free(freed);
  expect(() => free(freed)).toThrow(misuse('double-free', 'and freed'));
  expect(() => realloc(freed, 20)).toThrow(misuse('double-free'));
  expect(() => free(live + 8)).toThrow(misuse('invalid-free', 'middle of a block'));
  expect(() => free(12)).toThrow(misuse('invalid-free', 'not a live block'));
});

it.each([-1, 13])('catches a write at offset %i of 13 bytes', (offset) => {
  const debug = create();
  const payload = debug.malloc(13);
  debug.heap.bytes[payload + offset] = 0;
  expect(debug.check()).toMatchObject([{ address: payload + offset }]);
  expect(() => debug.free(payload)).toThrow(misuse('overrun', 'debug.test.ts'));
});

it('catches a write after free or realloc, at the latest before the block is reused', () => {
  const debug = create({ quarantineBytes: 100 });
  const stale = debug.malloc(50);
  const moved = debug.realloc(stale, 60);
  debug.heap.bytes[stale + 49] = 1;
  expect(complaints(debug)).toContain('Write after free');
  expect(() => debug.free(moved)).toThrow(misuse('write-after-free'));
});

it('gives up its quarantine before failing', () => {
  const { malloc, free } = create({}, 10_000);
  free(malloc(8000));
  expect(malloc(8000)).not.toBe(0);
});

it('lists leaks with where they were allocated', () => {
  const { malloc, calloc, free, leaks, reset } = create();
  function forgetful() {
    return calloc(3, 8);
  }
  const address = forgetful();
  free(malloc(5));
  expect(leaks()).toMatchObject([{ address, size: 24 }]);
  expect(leaks()[0].stack.split('\n')[0]).toMatch(/forgetful.*debug\.test\.ts/);
  reset();
  expect(leaks()).toEqual([]);
});
