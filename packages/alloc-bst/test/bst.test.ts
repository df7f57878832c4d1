import { type BstParams, bst } from '@heapsmith/alloc-bst';
import { Heap, type Strategy } from '@heapsmith/heap-core';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  anyParams,
  Churn,
  complaints,
  describeConformance,
  describeSharedBreak,
} from '../../../test/support/conformance.js';
import { describeAlignedCost } from '../../allocator-parts/test/aligned.js';

describeConformance(bst);
describeAlignedCost(bst, 16, 32);
describeSharedBreak(bst);

const create = (params: Partial<BstParams> = {}) => bst.create(new Heap({ maxBytes: 64 << 20 }), params);

function withHoles(sizes: number[], params: Partial<BstParams> = {}) {
  const allocator = create({ sbrkChunk: 32, ...params });
  const holes = sizes.map((size) => [allocator.malloc(size), allocator.malloc(16)][0]);
  holes.forEach(allocator.free);
  return { ...allocator, holes };
}

it('returns the same addresses from the list and the tree', () => {
  fc.assert(
    fc.property(anyParams(bst as Strategy), fc.nat(), (params, seed) => {
      const addresses = (index: BstParams['index']) =>
        new Churn(seed).run(create({ ...params, index }), 3000);
      expect(addresses('tree')).toEqual(addresses('list'));
    }),
    { numRuns: 40, endOnFailure: true },
  );
});

it.each([
  ['first', 1],
  ['best', 2],
] as const)('%s fit picks its block', (fit, chosen) => {
  const { malloc, holes } = withHoles([32, 400, 112, 112], { fit });
  expect(malloc(100)).toBe(holes[chosen]);
});

it('merges adjacent chunks, and only those', () => {
  const freeBlocksAfter = (gap: number) => {
    const { malloc, free, heap, stats } = create();
    [malloc(4080), heap.sbrk(gap) && malloc(4080)].forEach(free);
    return stats();
  };
  expect(freeBlocksAfter(0)).toEqual({ totalSize: 8192, totalFree: 8192, freeBlocks: 1, largestFree: 8192 });
  expect(freeBlocksAfter(16)).toMatchObject({ totalFree: 8192, freeBlocks: 2, largestFree: 4096 });
});

describe('check', () => {
  // Three holes of 80 bytes, each followed by a used block of 32. In the tree, the middle one is the root.
  it.each<[string, BstParams['index'], (holes: number[], state: number) => number[][]]>([
    ['minimum size', 'list', ([low]) => [[low, 16]]],
    ['multiple of the alignment', 'list', ([low]) => [[low, 88]]],
    ['runs past the end', 'list', ([low]) => [[low, 1 << 20]]],
    ['were not merged', 'list', ([low]) => [[low + 80, 32]]],
    ['not in the index', 'list', ([low, , high]) => [[low + 4, high]]],
    [
      'out of order',
      'list',
      ([low, middle, high]) => [
        [low + 4, high],
        [high + 4, middle],
        [middle + 4, 0],
      ],
    ],
    ['listed twice', 'list', ([low, , high]) => [[high + 4, low]]],
    ['wrong kind of block', 'tree', ([low]) => [[low + 4, low + 80]]],
    [
      'out of order',
      'tree',
      ([low, middle, high]) => [
        [middle + 4, high],
        [middle + 8, low],
      ],
    ],
    ['height is wrong', 'tree', ([, middle]) => [[middle + 12, 5]]],
    [
      'out of balance',
      'tree',
      ([low, middle, high]) => [
        [middle + 8, 0],
        [low + 8, high],
        [low + 12, 2],
      ],
    ],
    ['largest size is wrong', 'tree', ([, middle]) => [[middle + 16, 4096]]],
    ['record of a chunk', 'tree', (_, state) => [[state + 4, 1 << 30]]],
  ])('finds: %s (%s)', (message, index, damage) => {
    const allocator = withHoles([64, 64, 64], { index });
    for (const [address, value] of damage(
      allocator.holes.map((payload) => payload - 16),
      allocator.heap.staticAddress,
    )) {
      allocator.heap.words[address >> 2] = value;
    }
    expect(complaints(allocator)).toContain(message);
  });
});
