import { Heap, type Strategy } from '@heapsmith/heap-core';
import { expect, it } from 'vitest';

const COUNT = 300;

/** An aligned block takes its size and the strategy's `overhead`, rounded up to the boundary, wherever the first one falls. */
export function describeAlignedCost(given: unknown, overhead: number, minBlock: number) {
  const strategy = given as Strategy;
  it.each([16, 32, 64, 256])(`${strategy.name} wastes no whole boundary of %i bytes`, (boundary) => {
    const wasteful: number[][] = [];
    for (let size = 8; size <= 264; size += 8) {
      for (const first of [8, 16, 24, 32]) {
        const { malloc, alignedAlloc } = strategy.create(new Heap({ maxBytes: 1 << 20 }));
        malloc(first);
        const payloads = Array.from({ length: COUNT }, () => alignedAlloc(boundary, size)).sort(
          (a, b) => a - b,
        );
        const steps = payloads.slice(1).map((payload, index) => payload - payloads[index]);
        const usual = steps.sort((a, b) => a - b)[COUNT >> 1];
        const least = Math.ceil(Math.max(minBlock, size + overhead) / boundary) * boundary;
        if (usual > least || payloads[0] === 0) wasteful.push([size, first, usual, least]);
      }
    }
    expect(wasteful).toEqual([]);
  });
}
