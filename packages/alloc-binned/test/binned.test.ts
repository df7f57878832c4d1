import { type BinnedParams, binned } from '@heapsmith/alloc-binned';
import { Heap } from '@heapsmith/heap-core';
import { describe, expect, it } from 'vitest';
import { complaints, describeConformance, describeSharedBreak } from '../../../test/support/conformance.js';
import { describeAlignedCost } from '../../allocator-parts/test/aligned.js';

describeConformance(binned);
describeAlignedCost(binned, 8, 32);
describeSharedBreak(binned);

const create = (params: Partial<BinnedParams> = {}, maxBytes = 1 << 20) =>
  binned.create(new Heap({ maxBytes }), params);

/** Free blocks of these whole sizes, kept apart by used ones; the last is at the front of its bin. */
function withHoles(sizes: number[], params: Partial<BinnedParams> = {}) {
  const allocator = create(params);
  const holes = sizes.map((size) => [allocator.malloc(size - 8), allocator.malloc(8)][0]);
  holes.forEach(allocator.free);
  return { ...allocator, holes };
}

it('takes the best fit in its own bin, then in the next', () => {
  const { malloc, holes } = withHoles([1200, 1800, 720, 600, 1000]);
  expect([malloc(632), malloc(1008)]).toEqual([holes[2], holes[0]]);
});

it('bounds the search of a bin, until the heap is full', () => {
  const { malloc, holes, heap } = withHoles([4000, 2104, 2104, 2104], { searchLimit: 2, sbrkChunk: 8 });
  expect(malloc(3000)).toBeGreaterThan(holes[2]);
  heap.sbrk(heap.maxBytes - heap.size);
  expect(malloc(3000)).toBe(holes[0]);
});

it('splits off only a remainder that reaches the threshold', () => {
  const usable = (splitThreshold: number) => {
    const { malloc, usableSize } = withHoles([720], { splitThreshold });
    return usableSize(malloc(632));
  };
  expect([usable(80), usable(88)]).toEqual([632, 712]);
});

it('coalesces in both directions', () => {
  const { malloc, free, blocks } = create();
  const [low, middle, high] = [56, 56, 56, 56].map((size) => malloc(size));
  [low, high, middle].forEach(free);
  expect([...blocks()][1]).toMatchObject({ address: low - 4, size: 192, state: 'free' });
});

it('asks sbrk only for what the wilderness lacks', () => {
  const growth = (wilderness: boolean) => {
    const { malloc, free, heap } = create({ sbrkChunk: 8, wilderness });
    free(malloc(992));
    const before = heap.size;
    malloc(1192);
    return heap.size - before;
  };
  expect([growth(true), growth(false)]).toEqual([200, 1200]);
});

it('falls back from the chunk to the exact need near the limit', () => {
  const { malloc, heap } = create({ sbrkChunk: 4096 }, 5000);
  expect([malloc(4000), malloc(800)]).not.toContain(0);
  expect(heap.size).toBeLessThan(4850);
});

describe('realloc stays in place', () => {
  it.each<[string, number[], number]>([
    ['shrinking', [480, 8], 320],
    ['at the end of the heap', [480], 64_000],
    ['into a free neighbour', [480, -320, 8], 640],
    ['through a free last block', [480, -32], 64_000],
  ])('%s', (_, sizes, size) => {
    const { malloc, free, realloc, usableSize } = create({ sbrkChunk: 8 });
    const payloads = sizes.map((each) => malloc(Math.abs(each)));
    if (sizes[1] < 0) free(payloads[1]);
    expect([realloc(payloads[0], size), usableSize(payloads[0])]).toEqual([payloads[0], size]);
  });
});

it('keeps small payloads within a cache line when asked', () => {
  const straddlers = (cacheLine: boolean) => {
    const { malloc } = create({ cacheLine });
    return Array.from({ length: 500 }, (_, index) => 1 + ((index * 7) % 64)).filter(
      (size) => (malloc(size) % 64) + size > 64,
    );
  };
  expect(straddlers(true)).toEqual([]);
  expect(straddlers(false).length).toBeGreaterThan(100);
});

describe('check', () => {
  type Places = { used: number; hole: number; state: number };
  it.each<[string, (at: Places) => number[][]]>([
    ['minimum size', ({ used }) => [[used, 9]]],
    ['runs past the end', ({ used }) => [[used, 4097]]],
    ['header and footer disagree', ({ used }) => [[used + 28, 0]]],
    [
      'were not merged',
      ({ used }) => [
        [used, 32],
        [used + 28, 32],
      ],
    ],
    [
      'in no bin',
      ({ used }) => [
        [used, 32],
        [used + 28, 32],
      ],
    ],
    [
      'wrong kind of block',
      ({ hole }) => [
        [hole, 65],
        [hole + 60, 65],
      ],
    ],
    ['listed twice', ({ hole }) => [[hole + 4, hole]]],
    [
      'wrong bin',
      ({ hole, state }) => [
        [hole + 4, hole + 96],
        [state + 16, 0],
      ],
    ],
    ['back link', ({ hole }) => [[hole + 8, 0]]],
    ['bitmap', ({ state }) => [[state + 20, 0]]],
    ['below the first block', ({ hole }) => [[hole - 4, 0]]],
    ['wilderness', ({ state }) => [[state, 1 << 24]]],
  ])('finds: %s', (message, damage) => {
    const allocator = withHoles([64, 128]);
    const hole = allocator.holes[0] - 4;
    for (const [address, value] of damage({ hole, used: hole + 64, state: allocator.heap.staticAddress })) {
      allocator.heap.words[address >> 2] = value;
    }
    expect(complaints(allocator)).toContain(message);
  });
});
