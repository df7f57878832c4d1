import { type SlabParams, slab } from '@heapsmith/alloc-slab';
import { Heap, Validator } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  anyParams,
  Churn,
  complaints,
  describeConformance,
  describeSharedBreak,
  expectWalkToMatch,
  peakWhileGrowing,
} from '../../../test/support/conformance.js';
import { describeAlignedCost } from '../../allocator-parts/test/aligned.js';

/** Word offsets into the state, as saved heaps have them. */
const FIELD = {
  end: 1,
  segment: 2,
  bins: 3,
  newestFree: 4,
  map: 5,
  binned: 8,
  groups: 10,
  bitmap: 11,
  runs: 32,
};

describeConformance(slab);
describeAlignedCost(slab, 4, 16);
describeSharedBreak(slab);

const create = (params: Partial<SlabParams> = {}) => slab.create(new Heap({ maxBytes: 64 << 20 }), params);
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

it('gives a size headerless slots once it is in demand, and not before', () => {
  const { malloc, free } = create({ runDemand: 20 });
  for (let round = 0; round < 1000; round++) free(malloc(32));
  const payloads = times(300, () => malloc(32));
  expect([payloads[10] - payloads[9], payloads[299] - payloads[298]]).toEqual([40, 32]);
});

it('hands empty runs back before the heap grows', () => {
  const { malloc, free, heap } = create();
  times(20_000, () => malloc(48)).forEach(free);
  const size = heap.size;
  expect(times(100, () => malloc(8000))).not.toContain(0);
  expect(heap.size).toBe(size);
});

it('keeps small and large blocks apart, so that freeing one kind leaves usable holes', () => {
  const { malloc, free, heap } = create();
  times(3000, () => [malloc(40), malloc(700)][1]).forEach(free);
  times(3000, () => malloc(760));
  expect((3000 * 800) / heap.peakBytes).toBeGreaterThan(0.94);
});

it('bounds its cache, and empties it before the heap grows', () => {
  const { malloc, free, heap, stats } = create();
  const payloads = times(100, () => malloc(400));
  malloc(1000);
  payloads.forEach(free);
  expect(stats().freeBlocks).toBeLessThan(10);
  const size = heap.size;
  expect([malloc(40_000), heap.size]).toEqual([payloads[0], size]);
});

it('finds its runs when its range is far into a buffer, with a map for the range alone', () => {
  const start = 100 << 20;
  const { malloc, heap } = slab.create(new Heap({ buffer: new ArrayBuffer(start + (1 << 20)), start }));
  times(2000, () => malloc(16));
  expect(heap.size).toBeLessThan(40_000);
});

describe('in a heap that is half empty', () => {
  const BYTES = 1 << 19;

  it.each<[string, (progress: number) => number]>([
    ['rise', (progress) => 16 + 400 * progress],
    ['fall', (progress) => 200 - 184 * progress],
    ['jump', (progress) => [16, 200, 48, 1000, 96][Math.floor(5 * progress)]],
  ])('refuses next to nothing while the sizes %s', (_, sizeAt) => {
    const { malloc, free, check } = slab.create(new Heap({ maxBytes: BYTES }));
    const random = seededRandom(1);
    const live: { payload: number; size: number }[] = [];
    let liveBytes = 0;
    let refused = 0;
    for (let request = 0; request < 80_000; request++) {
      const size = Math.floor(sizeAt(request / 80_000) + 16 * random());
      while (liveBytes + size > BYTES / 2) {
        const at = Math.floor(random() * live.length);
        free(live[at].payload);
        liveBytes -= live[at].size;
        live[at] = live[live.length - 1];
        live.pop();
      }
      const payload = malloc(size);
      if (payload === 0) refused++;
      live.push({ payload, size });
      liveBytes += size;
    }
    expect(refused).toBeLessThan(80);
    expect(check()).toEqual([]);
  });

  it('serves other sizes from between live slots, which keep their bytes and their size', () => {
    const run = (params: object, seed: number, slotSize: number) => {
      const allocator = slab.create(new Heap({ maxBytes: 1 << 17 }), {
        ...params,
        runLimit: 128,
        noRunSizes: 0,
      });
      const { malloc, free, usableSize, heap } = allocator;
      const random = seededRandom(seed);
      const all: number[] = [];
      for (let payload = malloc(slotSize); payload !== 0; payload = malloc(slotSize)) all.push(payload);
      const kept = new Map<number, number>();
      for (const payload of all) {
        if (random() < 0.2) kept.set(payload, usableSize(payload));
        else free(payload);
      }
      for (const [payload, size] of kept) heap.bytes.fill(0xa5, payload, payload + size);

      const churn = new Churn(seed);
      const larger = () => malloc(2 * slotSize + 8);
      for (let payload = larger(); payload !== 0; payload = larger()) churn.live.push(payload);
      expect(churn.live.length * (2 * slotSize + 8)).toBeGreaterThan(0.15 * heap.size);
      churn.run(allocator, 1000);
      expect(allocator.check()).toEqual([]);
      expectWalkToMatch(allocator, [...kept.keys(), ...churn.live]);
      const isIntact = ([payload, size]: number[]) =>
        usableSize(payload) === size &&
        heap.bytes.subarray(payload, payload + size).every((byte) => byte === 0xa5);
      expect([...kept].filter((each) => !isIntact(each))).toEqual([]);

      [...kept.keys(), ...churn.live].sort(() => random() - 0.5).forEach(free);
      expect([malloc(125 << 10) !== 0, allocator.check()]).toEqual([true, []]);
    };
    fc.assert(fc.property(anyParams(slab), fc.nat(), fc.constantFrom(8, 16, 24, 64), run), {
      numRuns: 12,
      examples: [[{}, 1, 8]],
      endOnFailure: true,
    });
  });
});

describe.each([8, 16])('aligned blocks at an alignment of %i', (alignment) => {
  it.each([
    [16, 16],
    [32, 32],
    [64, 40],
    [64, 64],
    [64, 192],
    [128, 128],
    [256, 200],
  ])('cost about their size: boundary %i, size %i', (boundary, size) => {
    const allocator = create({ alignment });
    const validator = new Validator(allocator.heap, allocator);
    times(10_000, () => validator.alignedAlloc(boundary, size));
    expect(allocator.heap.peakBytes / 10_000).toBeLessThan(1.15 * Math.ceil(size / boundary) * boundary);
    expect(allocator.check()).toEqual([]);
  });

  it('do so too where plain blocks of the same size came first, and come and go', () => {
    const allocator = create({ alignment });
    const { malloc, free, heap } = allocator;
    const plain = times(2000, () => malloc(64));
    const aligned = times(20_000, (index) => {
      free(plain[(index * 37) % 2000]);
      plain[(index * 37) % 2000] = malloc(64);
      return allocator.alignedAlloc(64, 64);
    });
    expect(aligned.filter((payload) => payload === 0 || payload % 64 !== 0)).toEqual([]);
    expect(heap.peakBytes / 22_000).toBeLessThan(1.15 * 64);
    expectWalkToMatch(allocator, [...plain, ...aligned]);
    expect(allocator.check()).toEqual([]);
  });
});

describe('realloc', () => {
  it.each([
    ['forwards', 2, 0],
    ['backwards', 0, -2008],
  ])('grows %s in place', (_, freed, shift) => {
    const { malloc, free, realloc, heap } = create();
    const payloads = times(4, () => malloc(2000));
    heap.bytes.fill(9, payloads[1], payloads[1] + 2000);
    free(payloads[freed]);
    const grown = realloc(payloads[1], 3900);
    expect(grown).toBe(payloads[1] + shift);
    expect(heap.bytes.slice(grown, grown + 2000)).toEqual(new Uint8Array(2000).fill(9));
  });

  it.each([24, 100, 200, 1000])(
    'keeps a growing last block in place among short-lived blocks of %i bytes',
    (small) => {
      expect(peakWhileGrowing(create(), small)).toBeLessThan(2_030_000);
    },
  );

  it('copies every bit pattern, signalling NaNs included', () => {
    const { malloc, realloc, heap } = create();
    const [payload] = times(2, () => malloc(16));
    const pattern = [1, 0x7ff00000, -1, -1];
    heap.words.set(pattern, payload >> 2);
    const moved = realloc(payload, 600) >> 2;
    expect([...heap.words.subarray(moved, moved + 4)]).toEqual(pattern);
  });
});

describe('check', () => {
  /** Word indices: a binned free block with a used one above it, a run with free slots, and a cached slot. */
  type Places = { hole: number; used: number; run: number; cached: number; state: number; words: Int32Array };
  it.each<[string, (at: Places) => number[][]]>([
    ['too small', ({ used }) => [[used, 8 | 3]]],
    ['past the end', ({ used }) => [[used, (1 << 24) | 3]]],
    ['not a multiple', ({ used, words }) => [[used, words[used] + 4]]],
    ['flag disagrees', ({ used, words }) => [[used, words[used] & ~2]]],
    ['footer', ({ used }) => [[used - 1, 6]]],
    ['were not merged', ({ used, words }) => [[used, words[used] & ~1]]],
    ['in no bin', ({ state }) => [[state + FIELD.newestFree, 0]]],
    ['wrong kind of block', ({ hole, used }) => [[hole + 1, used]]],
    [
      'wrong bin',
      ({ hole, state, words }) => [
        [hole + 1, words[state + FIELD.newestFree]],
        [state + FIELD.newestFree, 0],
      ],
    ],
    ['back link', ({ hole }) => [[hole + 2, 0]]],
    ['disagrees with the bin', ({ state }) => [[state + FIELD.bitmap, -1]]],
    ['summary', ({ state }) => [[state + FIELD.groups, 0]]],
    ["bins' total", ({ state }) => [[state + FIELD.binned, 2]]],
    ['the top is outside', ({ state }) => [[state + FIELD.end, 1 << 22]]],
    ['between segments', ({ state }) => [[state + FIELD.segment, 3]]],
    ['table of bins', ({ state, hole }) => [[state + FIELD.bins, hole + 1]]],
    ['run map', ({ state, run, words }) => [[(words[state + FIELD.map] + (run >> 7)) >> 2, 0x21212121]]],
    ['tally', ({ run, words }) => [[run + 1, words[run + 1] + 1]]],
    ['idle runs', ({ run, words }) => [[run + 1, words[run + 1] | 0x8000]]],
    ["not on its class's list", ({ state }) => [[state + FIELD.runs + 4, 0]]],
    ['on the wrong list', ({ state, run }) => [[state + FIELD.runs + 3, run]]],
    ['listed twice', ({ cached }) => [[cached, cached << 2]]],
    ['wrong kind of block', ({ cached }) => [[cached, (cached << 2) + 8]]],
  ])('finds: %s', (message, damage) => {
    const allocator = create({ runDemand: 1, runUnit: 512 });
    const { words, staticAddress } = allocator.heap;
    const slots = times(100, () => allocator.malloc(32));
    const large = [3000, 3000, 5000, 3000].map((size) => allocator.malloc(size));
    [large[0], large[2], ...slots.slice(40, 50)].forEach(allocator.free);
    expect(allocator.check()).toEqual([]);
    const state = staticAddress >> 2;
    const places = {
      hole: (large[0] >> 2) - 1,
      used: (large[1] >> 2) - 1,
      run: words[state + FIELD.runs + 4],
      cached: slots[46] >> 2,
    };
    for (const [index, value] of damage({ ...places, state, words })) words[index] = value;
    expect(complaints(allocator)).toContain(message);
  });
});
