import { type ExplicitParams, explicit } from '@heapsmith/alloc-explicit';
import { Heap } from '@heapsmith/heap-core';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { complaints, describeConformance } from '../../../test/support/conformance.js';
import { describeAlignedCost } from '../../allocator-parts/test/aligned.js';

describeConformance(explicit, { grow: true });
describeAlignedCost(explicit, 40, 48);

const create = (params: Partial<ExplicitParams> = {}, maxBytes = 1 << 20) =>
  explicit.create(new Heap({ maxBytes }), params);
const errors = vi.spyOn(console, 'error').mockImplementation(() => {});
afterEach(() => errors.mockClear());

it('spends 40 bytes a block, and aligns to 8 unless told otherwise', () => {
  const gap = (allocator = create()) => -allocator.malloc(21) + allocator.malloc(1);
  expect([gap(), gap(create({ alignment: 1 }))]).toEqual([64, 61]);
});

it('takes the most recently freed block that fits, or the smallest for best fit', () => {
  for (const [fit, chosen] of [
    ['first', 2],
    ['best', 0],
  ] as const) {
    const { malloc, free } = create({ fit });
    const payloads = [104, 8, 400, 8].map((size) => malloc(size));
    free(payloads[0]);
    free(payloads[2]);
    expect(malloc(96)).toBe(payloads[chosen]);
  }
});

it('grows only when asked while growth is off', () => {
  const { malloc, appendPages, stats } = create({ grow: false });
  expect(malloc(5000)).toBe(0);
  expect(appendPages(2)).toBe(true);
  expect(stats()).toEqual({ totalSize: 12_288, totalFree: 12_288, freeBlocks: 1, largestFree: 12_288 });
  expect(malloc(5000)).not.toBe(0);
  expect(errors).not.toHaveBeenCalled();
});

it.each([
  ['fails', (heap: Heap) => heap.mmap(heap.maxBytes - 4096)],
  ['returns another address', (heap: Heap) => heap.mmap(4096, heap.lo + 8192)],
])('reports when mmap %s, and keeps the heap as it was', (_, obstruct) => {
  const { heap, appendPages, check } = create();
  obstruct(heap);
  const size = heap.size;
  expect(appendPages(3)).toBe(false);
  expect(errors.mock.calls).toEqual([['ERROR: Unable to mmap() additional 3 pages']]);
  expect([heap.size, check()]).toEqual([size, []]);
});

it('reports a second free, but not free(0)', () => {
  const { malloc, free, check } = create();
  const payload = malloc(10);
  free(0);
  free(payload);
  expect(errors).not.toHaveBeenCalled();
  free(payload);
  expect(errors.mock.calls).toEqual([['ERROR: el_free() not called on an EL_USED block']]);
  expect(check()).toEqual([]);
});

describe('check', () => {
  type Places = { used: number; hole: number; control: number };
  it.each<[string, (at: Places) => [number, number]]>([
    ['runs past the end', ({ used }) => [used, 1 << 20]],
    ['header and footer disagree', ({ used }) => [used + 96, 8]],
    ['neither available nor used', ({ used }) => [used + 8, 0x78]],
    ['were not merged', ({ used }) => [used + 8, 0x61]],
    ['not on the available list', ({ used }) => [used + 8, 0x61]],
    ['not on the used list', ({ hole }) => [hole + 8, 0x75]],
    ['wrong kind of block', ({ hole, used }) => [hole + 16, used]],
    ['listed twice', ({ hole }) => [hole + 16, hole]],
    ['back link', ({ hole }) => [hole + 24, 0]],
    ['sentinel', ({ control }) => [control + 0x20, 0]],
    ['length is wrong', ({ control }) => [control + 0x68, 9]],
    ['byte total is wrong', ({ control }) => [control + 0x70, 9]],
    ['bounds', ({ control }) => [control + 8, 1 << 24]],
  ])('finds: %s', (message, damage) => {
    const allocator = create();
    const [used, hole] = [64, 64, 64].map((size) => allocator.malloc(size) - 32);
    allocator.free(hole + 32);
    const [address, value] = damage({ used, hole, control: allocator.heap.staticAddress });
    allocator.heap.words[address >> 2] = value;
    expect(complaints(allocator)).toContain(message);
  });
});
