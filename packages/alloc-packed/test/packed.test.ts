import { type PackedParams, packed, suggest } from '@heapsmith/alloc-packed';
import { Heap, Validator } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  anyParams,
  complaints,
  describeConformance,
  describeSharedBreak,
  expectWalkToMatch,
  peakWhileGrowing,
} from '../../../test/support/conformance.js';
import { describeAlignedCost } from '../../allocator-parts/test/aligned.js';
import { wordsChangedBy } from '../../allocator-parts/test/arenas.js';

describeConformance(packed);
describeSharedBreak(packed);
describeAlignedCost(packed, 4, 16);

const create = (params: Partial<PackedParams> = {}, maxBytes = 64 << 20) =>
  packed.create(new Heap({ maxBytes }), params);
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

it.each([
  [8, [8, 24, 16, 32]],
  [16, [16, 32, 16, 32]],
])('lays small blocks of different sizes side by side, at alignment %i', (alignment, strides) => {
  const { malloc, usableSize } = create({ alignment });
  const payloads = [1, 24, 9, 30, 8].map((size) => malloc(size));
  expect(strides.map((_, at) => payloads[at + 1] - payloads[at])).toEqual(strides);
  expect(payloads.slice(0, 4).map(usableSize)).toEqual(strides);
});

it.each([8, 40, 256])('spends under 3 percent beside a megabyte of %i-byte blocks', (size) => {
  const { malloc, heap } = create();
  times(2 ** 20 / size, () => malloc(size));
  expect(2 ** 20 / heap.peakBytes).toBeGreaterThan(0.97);
});

it('merges freed blocks for other sizes before the heap grows, whatever the order', () => {
  const { malloc, free, heap } = create();
  const random = seededRandom(1);
  const payloads = times(30_000, (at) => [malloc(8 + (at % 5) * 8), random()]);
  for (const [payload] of payloads.sort((a, b) => a[1] - b[1])) free(payload);
  const size = heap.size;
  times(1500, () => [malloc(200), malloc(260)]);
  expect(heap.size).toBeLessThan(size * 1.01);
});

it.each([
  [16, 112],
  [24, 200],
  [64, 448],
  [40, 700],
])(
  'leaves usable holes when blocks of %i and %i bytes alternate and the larger are freed',
  (small, large) => {
    const { malloc, free, heap } = create();
    times(4000, () => [malloc(small), malloc(large)][1]).forEach(free);
    times(4000, () => malloc(small + large));
    expect((4000 * (2 * small + large)) / heap.peakBytes).toBeGreaterThan(0.93);
  },
);

describe('a full heap with many holes', () => {
  function riddled() {
    const allocator = create({}, 1 << 20);
    const payloads: number[] = [];
    for (let payload = allocator.malloc(16); payload !== 0; payload = allocator.malloc(16))
      payloads.push(payload);
    const live = payloads.filter((payload, at) => at % 2 === 0 || at > 40_000 || allocator.free(payload));
    expect(allocator.malloc(100)).toBe(0);
    return { ...allocator, live };
  }

  it('merges freed blocks with the holes beside them at once', () => {
    const { malloc, free, live } = riddled();
    live.slice(5000, 5004).forEach(free);
    const results = times(3, () => malloc(100));
    expect(results.filter(Boolean)).toEqual([results[0]]);
  });

  it('splits a freed block at once', () => {
    const { malloc, free, live } = riddled();
    const tiny = times(60_000, () => malloc(8)).filter(Boolean);
    free(live[5]);
    expect([tiny.length > 39_000, malloc(8), malloc(8), malloc(8)]).toEqual([true, live[5], live[5] + 8, 0]);
  });

  it('is whole again as soon as it is empty', () => {
    const { malloc, free, live } = riddled();
    live.forEach(free);
    expect(malloc(1022 << 10)).not.toBe(0);
  });
});

it('lets a few freed blocks wait in a large, full heap, but splits them at once', () => {
  const { malloc, free } = create({}, 8 << 20);
  const payloads: number[] = [];
  for (const size of [256, 8])
    for (let payload = malloc(size); payload !== 0; payload = malloc(size)) payloads.push(payload);
  free(payloads[50]);
  expect([malloc(200), malloc(56), malloc(8)]).toEqual([payloads[50], payloads[50] + 200, 0]);
  payloads.slice(1000, 1004).forEach(free);
  expect(malloc(900)).toBe(0);
  payloads.slice(1004, 1008).forEach(free);
  expect(malloc(900)).not.toBe(0);
});

it('gives a few small blocks above a huge one tags, and many of them a bitmap', () => {
  const { malloc, usableSize, heap } = create();
  malloc(8 << 20);
  expect(times(100, () => usableSize(malloc(32)))).toEqual(Array(100).fill(36));
  expect(heap.size).toBeLessThan((8 << 20) + 32_000);
  expect(times(2000, () => usableSize(malloc(32))).at(-1)).toBe(32);
});

it('stops returning to a hole that is too near to a run', () => {
  const { malloc, free, realloc, usableSize } = create({ minRun: 64 });
  free(malloc(5000));
  malloc(8);
  // A tagged block that shrinks by little stays where it is, so it can be shorter than the gap between runs.
  const [wall, hole] = [260, 260, 400].map((size) => malloc(size));
  expect(realloc(wall, 252)).toBe(wall);
  expect(realloc(wall, 244)).toBe(wall);
  free(hole);
  const sizes = times(20, () => {
    const payload = malloc(200);
    const size = usableSize(payload);
    free(payload);
    return size;
  });
  expect([sizes[0], sizes[19]]).toEqual([204, 200]);
});

it('keeps its bitmap for the range alone, when that is far into a buffer', () => {
  const start = 100 << 20;
  const { malloc, heap } = packed.create(new Heap({ buffer: new ArrayBuffer(start + (1 << 20)), start }));
  times(2000, () => malloc(16));
  expect(heap.size).toBeLessThan(35_000);
});

it('needs no lead before a block that is aligned already', () => {
  const { alignedAlloc } = create();
  const payloads = times(4, () => alignedAlloc(16, 4096));
  expect(payloads.slice(1).map((payload, at) => payload - payloads[at])).toEqual([4112, 4112, 4112]);
});

it('keeps its runs apart among short tagged blocks, in heaps that run full', () => {
  const run = (params: object, seed: number) => {
    const allocator = create(params, 6000 + (seed % 30_000));
    const random = seededRandom(seed);
    const below = (limit: number) => Math.floor(random() * limit);
    const live: number[] = [];
    for (let step = 0; step < 1500; step++) {
      const size = 1 + below(below(3) === 0 ? 600 : 60);
      if (step % 500 < 300 ? below(4) > 0 : below(4) === 0)
        live.push(below(6) === 0 ? allocator.alignedAlloc(32, size) : allocator.malloc(size));
      else allocator.free(live.splice(below(live.length), 1)[0]);
      if (step % 10 === 0) expect(allocator.check()).toEqual([]);
    }
    expectWalkToMatch(allocator, live.filter(Boolean));
  };
  fc.assert(fc.property(anyParams(packed as never), fc.nat(), run), { numRuns: 30, endOnFailure: true });
});

it.each([
  [16, 48],
  [64, 64],
  [128, 256],
  [256, 256],
])('takes no more than their size for small blocks at a boundary of %i bytes', (boundary, size) => {
  const { alignedAlloc, free, heap, check } = create();
  for (const _ of [1, 2]) {
    const payloads = times(2 ** 20 / size, () => alignedAlloc(boundary, size));
    expect([payloads.filter((payload) => payload % boundary !== 0), check()]).toEqual([[], []]);
    payloads.forEach(free);
  }
  expect(2 ** 20 / heap.peakBytes).toBeGreaterThan(0.96);
});

describe('after many frees in random order', () => {
  /** A sweep of 1,024 blocks changes about this many words. Merging them all would change millions. */
  const MOST_WORDS = 20_000;

  function freeMany(count: number, maxBytes: number) {
    const allocator = create({}, maxBytes);
    const random = seededRandom(2);
    const payloads = Int32Array.from({ length: count }, (_, at) => allocator.malloc(64 + (at % 7) * 8));
    for (let left = count; left > 0; left--) {
      const at = Math.floor(random() * left);
      allocator.free(payloads[at]);
      payloads[at] = payloads[left - 1];
    }
    return allocator;
  }

  it.each([
    ['a heap that can grow', 400_000, 64 << 20],
    ['a heap that is nearly full', 200_000, 18 << 20],
  ])('does little in one call, and uses the memory again, in %s', (_, count, maxBytes) => {
    const { malloc, heap, check } = freeMany(count, maxBytes);
    const size = heap.size;
    expect(wordsChangedBy(heap, () => malloc(100_000))).toBeLessThan(MOST_WORDS);
    expect(times((0.8 * size) / 1000, () => malloc(1000)).includes(0)).toBe(false);
    expect([heap.size / size < 1.1, check()]).toEqual([true, []]);
  });

  it('merges all that is waiting rather than refuse a request', () => {
    expect(freeMany(100_000, 12 << 20).malloc(11 << 20)).not.toBe(0);
  });
});

describe('realloc', () => {
  it('grows the newest small block in place', () => {
    const { malloc, realloc, usableSize } = create();
    const payload = malloc(40);
    expect([realloc(payload, 100), usableSize(payload)]).toEqual([payload, 104]);
  });

  it('carries contents between small and tagged blocks, both ways', () => {
    const allocator = create();
    const checked = new Validator(allocator.heap, allocator);
    let payload = checked.malloc(8);
    for (const size of [20, 256, 257, 260, 5000, 250, 13]) payload = checked.realloc(payload, size);
    expect([allocator.usableSize(payload), allocator.check()]).toEqual([16, []]);
  });

  it('moves a growing block to the lowest hole, not the tightest', () => {
    const { malloc, free, realloc } = create();
    const [low, , tight, , growing] = [9000, 300, 4000, 300, 2000, 300].map((size) => malloc(size));
    [low, tight].forEach(free);
    expect(realloc(growing, 4000)).toBe(low);
  });

  it.each([24, 100, 200, 1000])(
    'keeps one copy of a growing block among short-lived blocks of %i bytes',
    (small) => {
      expect(peakWhileGrowing(create(), small)).toBeLessThan(2_030_000);
    },
  );
});

describe('check', () => {
  /** Word offsets in layout 2. */
  const [BITMAP, BITMAP_END, CURSOR, HOLE_SIZES, HOLE_MAP, LIST_OF_32] = [5, 6, 15, 21, 24, 31];
  it.each<[string, (at: Record<string, number>, flip: (address: number) => void, words: Int32Array) => void]>(
    [
      ['set inside a block', ({ large }, flip) => flip(large + 1000)],
      ['set inside a block', ({ cursor }, flip) => flip(cursor + 64)],
      ['wrong list', ({ listed }, flip) => flip(listed + 8)],
      ['wrong kind of block', ({ listed }, flip) => flip(listed)],
      ['listed twice', ({ listed }, _, words) => words.fill(listed, listed >> 2, (listed >> 2) + 1)],
      ['too close', ({ first }, flip) => flip(first - 64)],
      ['outside the runs', ({ state, large }, _, words) => words.set([large, large + 8], state + CURSOR + 2)],
      [
        "cursor's end",
        ({ state }, _, words) => words.set([words[state + CURSOR + 1] - 8], state + CURSOR + 1),
      ],
      ['outside the heap', ({ state }, _, words) => words.set([1 << 28], state + BITMAP_END)],
    ],
  )('finds: %s', (message, damage) => {
    const allocator = create();
    const { words, staticAddress } = allocator.heap;
    const state = staticAddress >> 2;
    const large = allocator.malloc(3000);
    const small = times(10, () => allocator.malloc(32));
    allocator.free(small[4]);
    expect([words[state + LIST_OF_32], allocator.check()]).toEqual([small[4], []]);
    const flip = (address: number) => {
      words[(words[state + BITMAP] >> 2) + (address >> 8)] ^= 1 << ~(address >> 3);
    };
    damage({ state, large, first: small[0], listed: small[4], cursor: words[state + CURSOR] }, flip, words);
    expect(complaints(allocator)).toContain(message);
  });

  it.each<[string, (heap: Heap, state: number, hole: number) => unknown]>([
    [
      'not in the chain',
      ({ bytes, words }, state, hole) => bytes.set([0], words[state + HOLE_MAP] + (hole >> 10)),
    ],
    ['back link', ({ words }, _, hole) => words.set([hole << 1], (hole >> 2) + 1)],
    ['disagrees with the bin', ({ words }, state) => words.set([0], state + HOLE_SIZES)],
    ['hole map is outside', ({ words }, state) => words.set([1 << 28], state + HOLE_MAP + 1)],
  ])('finds among the holes: %s', (message, damage) => {
    const allocator = create();
    const hole = times(10, () => allocator.malloc(32))[4];
    allocator.free(hole);
    allocator.malloc(1 << 20);
    expect(allocator.check()).toEqual([]);
    damage(allocator.heap, allocator.heap.staticAddress >> 2, hole);
    expect(complaints(allocator)).toContain(message);
  });
});

it('suggests only settings that it accepts', () => {
  const suggestions = suggest({ sizes: [], defaults: create().params, exportName: 'packed' });
  expect(suggestions.map((params) => create(params).params)).toMatchObject(suggestions);
  expect(suggestions).toHaveLength(4);
});
