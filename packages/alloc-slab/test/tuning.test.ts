import { type SlabParams, slab, suggest } from '@heapsmith/alloc-slab';
import { Heap, Validator } from '@heapsmith/heap-core';
import { describe, expect, it } from 'vitest';

const create = (params: Partial<SlabParams> = {}) => slab.create(new Heap({ maxBytes: 8 << 20 }), params);

/** The distance between neighbouring blocks of a size, once it is popular. */
function strideOf(size: number, params: Partial<SlabParams>) {
  const { malloc } = create(params);
  const payloads = Array.from({ length: 300 }, () => malloc(size));
  return Math.min(...payloads.slice(200).map((payload, at) => Math.abs(payload - payloads[199 + at])));
}

it.each([
  [8, [16, 24, 32, 256], 1 | (1 << 1) | (1 << 30), [8, 16, 32, 248]],
  [16, [16, 48, 48, 240], 1 << 3, [16, 32, 48, 240]],
])(
  'noRunSizes keeps just its sizes out of runs, at alignment %i',
  (alignment, strides, noRunSizes, sizes) => {
    expect(sizes.map((size) => strideOf(size, { alignment, runLimit: 248, noRunSizes }))).toEqual(strides);
  },
);

it('pads requests up to padLimit, and no others', () => {
  expect([60, 68, 72].map((size) => strideOf(size, { runLimit: 0, padLimit: 64 }))).toEqual([72, 72, 80]);
  expect(strideOf(68, { runLimit: 0 })).toBe(80);
});

it('shrinks a slot into a block without padding, and leaves its neighbour alone', () => {
  const allocator = create({ padLimit: 8, runDemand: 4 });
  const checked = new Validator(allocator.heap, allocator);
  const hole = checked.malloc(20);
  const slots = Array.from({ length: 20 }, () => checked.malloc(64));
  checked.free(hole);
  expect(checked.realloc(slots[19], 20)).not.toBe(slots[19]);
  expect(allocator.check()).toEqual([]);
});

it('cuts requests of highEndFrom and up from the high end of a hole', () => {
  const { malloc, free } = create({ highEndFrom: 1024 });
  const [hole] = [malloc(9996), malloc(600)];
  free(hole);
  expect([malloc(1024), malloc(1020)]).toEqual([hole + 10_000 - 1032, hole]);
});

describe('suggest', () => {
  const use = (size: number, liveAtPeak: number, mostLive = liveAtPeak) => ({
    size,
    requests: 1e5,
    mostLive,
    liveAtPeak,
  });
  const suggested = (sizes: ReturnType<typeof use>[], alignment = 8) =>
    suggest({ sizes, defaults: create({ alignment }).params, exportName: 'slab' });
  const withRuns = ({ noRunSizes = 0 }) =>
    Array.from({ length: 31 }, (_, bit) => 8 * (bit + 1)).filter(
      (size) => !((noRunSizes >> (size / 8 - 1)) & 1),
    );
  // 20 bytes and a header fill a block exactly, 56 is rare, and 72 is gone by the peak.
  const sizes = [
    use(8, 900),
    use(20, 5000),
    use(48, 4000),
    use(56, 3),
    use(72, 0, 3000),
    use(152, 2000),
    use(4000, 99),
  ];

  it('gives runs for space to the sizes that save headers at the peak, down to the best alone', () => {
    const choices = suggested(sizes).map(withRuns);
    expect(choices[0]).toEqual([8, 48, 152]);
    expect(choices.slice(-3)).toEqual([[48, 152], [48], []]);
  });

  it('gives runs for speed to every size with many live blocks', () => {
    expect(withRuns(suggested(sizes)[1])).toEqual([8, 24, 48, 72, 152]);
  });

  it('counts on the run length that suits a slot best', () => {
    // In a run of 2,048 bytes, 120-byte slots would save nothing.
    expect(withRuns(suggested([use(120, 1000)])[0])).toEqual([120]);
  });

  it('allows for the alignment', () => {
    expect(withRuns(suggested(sizes, 16)[0])).toEqual([48]);
  });

  it('gives only settings that slab accepts, whatever the sizes', () => {
    for (const params of [[], sizes, [use(1, 1e6), use(248, 1e6)]].flatMap((some) => suggested(some)))
      expect(create(params).params).toMatchObject(params);
  });
});
