import {
  type Allocator,
  Heap,
  InputError,
  loadHeap,
  type Param,
  type Params,
  type Strategy,
  saveHeap,
  Validator,
} from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

type Calls = Pick<Allocator, 'malloc' | 'free' | 'realloc' | 'alignedAlloc'>;

function valuesOf(param: Param): fc.Arbitrary<unknown> {
  if (param.kind === 'bool') return fc.boolean();
  if (param.kind === 'choice') return fc.constantFrom(...param.choices);
  const { low, high, step = 1 } = param;
  if (param.kind === 'pow2')
    return fc.integer({ min: Math.log2(low), max: Math.log2(high) }).map((n) => 2 ** n);
  if (param.kind === 'float') return fc.double({ min: low, max: high, noNaN: true });
  return fc.nat(Math.floor((high - low) / step)).map((n) => low + n * step);
}

/** Any legal parameters, each left at its default about half the time. */
export function anyParams(strategy: Strategy, fixed: Params = {}) {
  const fields = Object.entries(strategy.space).map(([name, param]) => [
    name,
    fc.option(valuesOf(param), { freq: 2, nil: undefined }),
  ]);
  return fc.record(Object.fromEntries(fields)).map((params) => ({ ...params, ...fixed }) as Params);
}

/** A seeded program that mixes every call, with a few popular sizes among arbitrary ones, in waves. */
export class Churn {
  readonly live: number[] = [];
  readonly #random: () => number;
  readonly #popular: number[];
  #step = 0;

  constructor(seed: number) {
    this.#random = seededRandom(seed);
    this.#popular = [8, 1 + this.#below(32), 1 + this.#below(128), 1 + this.#below(1200)];
  }

  #below(limit: number) {
    return Math.floor(this.#random() * limit);
  }

  #size() {
    return this.#random() < 0.7 ? this.#popular[this.#below(4)] : Math.ceil(2 ** (this.#random() * 14));
  }

  /** Makes one call and returns its result. A failed call leaves `live` as it was. */
  step(calls: Calls): number {
    const { live } = this;
    const roll = this.#random();
    const allocating = this.#step++ % 1000 < 600 ? 0.7 : 0.15;
    if (live.length === 0 || roll < allocating) {
      const payload =
        roll < 0.04 ? calls.alignedAlloc(2 ** this.#below(13), this.#size()) : calls.malloc(this.#size());
      if (payload !== 0) live.push(payload);
      return payload;
    }
    const index = this.#below(2) === 0 ? live.length - 1 : this.#below(live.length);
    if (roll > 0.87) {
      const payload = calls.realloc(live[index], this.#size());
      live[index] = payload || live[index];
      return payload;
    }
    calls.free(live.splice(index, 1)[0]);
    return 0;
  }

  run(calls: Calls, steps: number): number[] {
    return Array.from({ length: steps }, () => this.step(calls));
  }
}

export function expectWalkToMatch(allocator: Pick<Allocator, 'blocks' | 'usableSize'>, live: number[]) {
  const blocks = [...allocator.blocks()];
  const used = blocks.filter((block) => block.state === 'used');
  expect(used.map((block) => block.payload)).toEqual(live.toSorted((a, b) => a - b));
  expect(used.filter((block) => block.usableSize !== allocator.usableSize(block.payload))).toEqual([]);
  expect(
    blocks.filter((block, at) => at > 0 && block.address < blocks[at - 1].address + blocks[at - 1].size),
  ).toEqual([]);
}

const growingHeap = () =>
  new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), start: 60_000, grow: true });

/** Each takes a heap on a resizable buffer to about 1 MiB. */
const ENLARGEMENTS: Record<string, (heap: Heap) => Heap> = {
  'after its buffer was resized': ({ buffer }) => {
    (buffer as ArrayBuffer).resize(1 << 20);
    return new Heap({ buffer });
  },
  'into a larger buffer': ({ bytes }) => {
    const larger = new Uint8Array(2 << 20).fill(0xff);
    larger.set(bytes);
    return new Heap({ buffer: larger.buffer, end: 1 << 20 });
  },
  'through loadHeap': (heap) => loadHeap(saveHeap(heap), { maxBytes: 1 << 20 }),
  'through loadHeap into a memory that grows': (heap) =>
    loadHeap(saveHeap(heap), { memory: new WebAssembly.Memory({ initial: 0 }), grow: true }),
};

/** A module that takes pages of a memory for itself. */
export class ForeignPages {
  readonly #memory: WebAssembly.Memory;
  readonly #starts: number[] = [];

  constructor(memory: WebAssembly.Memory) {
    this.#memory = memory;
  }

  take() {
    const start = this.#memory.grow(1) << 16;
    new Uint8Array(this.#memory.buffer, start, 1 << 16).fill(0x5a);
    this.#starts.push(start);
  }

  touched(): number[] {
    const untouched = Buffer.alloc(1 << 16, 0x5a);
    return this.#starts.filter(
      (start) => !untouched.equals(new Uint8Array(this.#memory.buffer, start, 1 << 16)),
    );
  }
}

const BAD_SIZES = [
  -1,
  -8,
  -(2 ** 31),
  0.5,
  8.5,
  Number.NaN,
  Infinity,
  2 ** 31 - 1,
  2 ** 31 - 9,
  2 ** 31,
  2 ** 32,
  2 ** 32 + 16,
  2 ** 53,
];

/** What `free(map.get(key))` and its kin must do, in strategies and thread variants alike. */
export function expectMistakesToChangeNothing(allocator: Omit<Allocator, 'reset'>) {
  const { malloc, free, realloc, calloc, alignedAlloc, usableSize, heap, alignment } = allocator;
  const churn = new Churn(8);
  churn.run(allocator, 400);
  const [live] = churn.live;
  const before = saveHeap(heap);
  for (const nothing of [undefined, null] as never[]) {
    expect([free(nothing), realloc(nothing, 0), usableSize(nothing)]).toEqual([undefined, 0, 0]);
  }
  const notNumbers = [
    `${live}`,
    '',
    BigInt(live),
    0n,
    true,
    false,
    {},
    [live],
    Object(live),
    Symbol(),
    () => live,
  ];
  const notWhole = [Number.NaN, Infinity, live + 0.5];
  const outside = [-8, -live, 64, heap.hi + 1, 2 ** 31 - 64, 2 ** 31, 2 ** 32 + live, 2 ** 53];
  for (const bad of [...notNumbers, ...notWhole, ...outside] as number[]) {
    for (const call of [free, usableSize, (p: number) => realloc(p, 40), (p: number) => realloc(p, 0)]) {
      expect(() => call(bad), String(bad)).toThrow(InputError);
    }
  }
  if (alignment > 1) expect(() => free(live + alignment / 2)).toThrow('cannot be the address');
  const big = 24n as never;
  for (const call of [
    () => malloc(big),
    () => realloc(live, big),
    () => realloc(0, big),
    () => calloc(2, big),
    () => calloc(big, 2),
    () => alignedAlloc(64, big),
  ]) {
    expect(call).toThrow('24n is a BigInt');
  }
  expect(Buffer.compare(saveHeap(heap), before)).toBe(0);
  const fresh = [realloc(undefined as never, 40), realloc(null as never, 40)];
  expectWalkToMatch(allocator, [...churn.live, ...fresh]);
}

/** What every strategy must do. `fixed` holds the parameters without which it cannot serve a workload. */
export function describeConformance(given: unknown, fixed: Params = {}) {
  const strategy = given as Strategy;
  const create = (maxBytes = 16 << 20, params: Params = {}) =>
    strategy.create(new Heap({ maxBytes }), params);
  const forAnyParams = (numRuns: number, test: (params: Params, seed: number) => void) =>
    fc.assert(fc.property(anyParams(strategy, fixed), fc.nat(), test), {
      numRuns,
      examples: [[{}, 1]],
      endOnFailure: true,
    });

  describe(`${strategy.name} conformance`, () => {
    it('stays valid and sound under any parameters', () => {
      forAnyParams(40, (params, seed) => {
        const allocator = create(64 << 20, params);
        const validator = new Validator(allocator.heap, allocator);
        const churn = new Churn(seed);
        for (let round = 0; round < 100; round++) {
          churn.run(validator, 25);
          expect(allocator.check()).toEqual([]);
        }
        validator.finish();
        expectWalkToMatch(allocator, churn.live);
        const { totalSize } = allocator.stats();
        expect(allocator.heap.size - totalSize).toBeGreaterThanOrEqual(0);
        expect(allocator.heap.size - totalSize).toBeLessThan(16);
      });
    });

    it('stays sound at the limit of a small heap', () => {
      forAnyParams(30, (params, seed) => {
        const allocator = create(3000 + (seed % 60_000), params);
        const churn = new Churn(seed);
        for (let round = 0; round < 60; round++) {
          churn.run(allocator, 25);
          expect(allocator.check()).toEqual([]);
        }
        expectWalkToMatch(allocator, churn.live);
      });
    });

    it('lets the whole usable size be written', () => {
      const allocator = create();
      const churn = new Churn(2);
      for (let step = 0; step < 3000; step++) {
        const payload = churn.step(allocator);
        allocator.heap.bytes.fill(0xff, payload, payload + allocator.usableSize(payload));
      }
      expect(allocator.check()).toEqual([]);
    });

    it('follows libc for NULL and 0', () => {
      const { malloc, free, realloc, usableSize, check, blocks } = create();
      expect([malloc(0), realloc(0, 0), usableSize(0)]).toEqual([0, 0, 0]);
      free(0);
      const payload = realloc(0, 40);
      expect(usableSize(payload)).toBeGreaterThanOrEqual(40);
      expect(realloc(payload, 0)).toBe(0);
      expect([...blocks()].filter((block) => block.state === 'used')).toEqual([]);
      expect(check()).toEqual([]);
    });

    it('takes null and undefined for NULL, and refuses what cannot be an address', () => {
      expectMistakesToChangeNothing(create());
      expectMistakesToChangeNothing(strategy.create(growingHeap()));
    });

    it('refuses sizes that are too large or not sizes, and keeps the old block', () => {
      const { malloc, realloc, calloc, alignedAlloc, heap, check } = create(1 << 20);
      const payload = malloc(100);
      heap.bytes.fill(7, payload, payload + 100);
      const size = heap.size;
      for (const bad of [...BAD_SIZES, 1 << 20, 0x7fff_0000]) {
        expect([
          malloc(bad),
          realloc(payload, bad),
          realloc(0, bad),
          calloc(1, bad),
          alignedAlloc(64, bad),
        ]).toEqual([0, 0, 0, 0, 0]);
      }
      expect([calloc(65_536, 65_536), calloc(65_537, 65_536), calloc(-2, -8), calloc(0.5, 16)]).toEqual([
        0, 0, 0, 0,
      ]);
      expect([0, 3, 48, 8192, -64].map((alignment) => alignedAlloc(alignment, 8))).toEqual([0, 0, 0, 0, 0]);
      expect(heap.bytes.slice(payload, payload + 100)).toEqual(new Uint8Array(100).fill(7));
      expect(heap.size).toBe(size);
      expect(check()).toEqual([]);
    });

    it('fills a heap, fails cleanly, and has it all again after freeing', () => {
      const { malloc, free, check } = create(256 << 10);
      const payloads: number[] = [];
      for (let payload = malloc(200); payload !== 0; payload = malloc(200)) payloads.push(payload);
      expect(payloads.length * 200).toBeGreaterThan(0.8 * (256 << 10));
      expect(check()).toEqual([]);
      payloads.forEach(free);
      expect(malloc(250 << 10)).not.toBe(0);
    });

    it.each([8, 32, 200, 3000])('serves nearly all of a heap that held blocks of %i bytes', (size) => {
      const { malloc, free, check } = create(1 << 20);
      const payloads = Array.from({ length: Math.min(10_000, 500_000 / size) }, () => malloc(size));
      payloads.slice(1).forEach(free);
      const beside = malloc(1000 << 10);
      [beside, payloads[0]].forEach(free);
      expect([beside, malloc(1018 << 10)]).not.toContain(0);
      expect(check()).toEqual([]);
    });

    it('reaches the end of a 2 GiB heap without wrapping', () => {
      const { malloc, free, realloc, heap, check } = create(2 ** 31);
      const huge = malloc(2 ** 31 - (1 << 20));
      expect(huge).toBeGreaterThan(0);
      const high: number[] = [];
      for (let payload = malloc(1000); payload !== 0; payload = malloc(1000)) high.push(payload);
      expect(high.length).toBeGreaterThan(100);
      expect(high.filter((payload) => !heap.contains(payload, 1000))).toEqual([]);
      expect([malloc(2 ** 30), realloc(high[high.length - 1], 0x7fff_0000)]).toEqual([0, 0]);
      [huge, ...high].forEach(free);
      expect(check()).toEqual([]);
    });

    it('zeroes what calloc returns', () => {
      const { malloc, free, calloc, heap } = create();
      const dirty = malloc(120);
      heap.bytes.fill(0xff, dirty, dirty + 120);
      free(dirty);
      const payload = calloc(10, 12);
      expect(heap.bytes.slice(payload, payload + 120)).toEqual(new Uint8Array(120));
    });

    it('keeps all its state in the buffer', () => {
      forAnyParams(8, (params, seed) => {
        const reference = new Churn(seed).run(create(16 << 20, params), 2400);
        const churn = new Churn(seed);
        const first = create(16 << 20, params);
        const addresses = churn.run(first, 500);
        const copied = strategy.attach(new Heap({ buffer: first.heap.buffer.slice(0) }));
        addresses.push(...churn.run(copied, 900));
        const loaded = strategy.attach(loadHeap(saveHeap(copied.heap)));
        addresses.push(...churn.run(loaded, 1000));
        expect(loaded.params).toEqual(first.params);
        expect(addresses).toEqual(reference);
      });
    });

    it('behaves as new after reset, whatever the old bytes', () => {
      const allocator = create();
      const fresh = new Churn(3).run(allocator, 2000);
      allocator.heap.bytes.fill(0xff, allocator.heap.lo, allocator.heap.hi + 1);
      allocator.reset();
      expect(allocator.heap.peakBytes).toBe(create().heap.peakBytes);
      expect(new Churn(3).run(allocator, 2000)).toEqual(fresh);
    });

    it('touches no byte outside its range', () => {
      const bytes = new Uint8Array(200_000).fill(0xa5);
      const allocator = strategy.create(new Heap({ buffer: bytes.buffer, start: 1001, end: 150_003 }));
      const payloads = new Churn(4).run(allocator, 5000);
      expect(Math.max(...payloads)).toBeGreaterThan(100_000);
      while (allocator.malloc(1) !== 0);
      expect(allocator.check()).toEqual([]);
      expect(
        [...bytes.subarray(0, 1001), ...bytes.subarray(150_003)].filter((byte) => byte !== 0xa5),
      ).toEqual([]);
    });

    it('keeps working when its WebAssembly memory grows', () => {
      const grown = (grows: boolean) => {
        const memory = new WebAssembly.Memory({ initial: 64 });
        const { malloc, free, realloc, alignedAlloc, check } = strategy.create(
          new Heap({ memory, start: 4096 }),
        );
        const churn = new Churn(5);
        return [0, 1, 2].flatMap(() => {
          if (grows) memory.grow(1);
          expect(check()).toEqual([]);
          return churn.run({ malloc, free, realloc, alignedAlloc }, 500);
        });
      };
      expect(grown(true)).toEqual(grown(false));
    });

    it('grows its memory in mid-call, under any parameters', () => {
      forAnyParams(6, (params, seed) => {
        const allocator = strategy.create(growingHeap(), params);
        const validator = new Validator(allocator.heap, allocator);
        const churn = new Churn(seed);
        let vector = 0;
        for (let size = 1000; size < 2 << 20; size *= 3) {
          churn.run(validator, 150);
          vector = validator.realloc(vector, size);
          validator.free(validator.alignedAlloc(4096, size));
          expect(allocator.check()).toEqual([]);
        }
        validator.finish();
        expectWalkToMatch(allocator, [...churn.live, vector]);
      });
    });

    it.each([
      ['its maximum', { maximum: 400 }, {}],
      ['its maximum, when shared', { maximum: 400, shared: true }, {}],
      ['maxBytes', {}, { maxBytes: 25 << 20 }],
    ])('grows a memory in few steps up to %s, and then fails cleanly', (_, limits, options) => {
      const memory = new WebAssembly.Memory({ initial: 1, ...limits });
      const { malloc, calloc, free, check, heap } = strategy.create(
        new Heap({ memory, grow: true, ...options }),
      );
      const buffer = memory.buffer;
      expect([malloc(26 << 20), malloc(0), malloc(-1), memory.buffer.byteLength]).toEqual([
        0,
        0,
        0,
        buffer.byteLength,
      ]);
      const payloads: number[] = [];
      const lengths = new Set<number>();
      for (let payload = calloc(1, 50_000); payload !== 0; payload = malloc(50_000)) {
        payloads.push(payload);
        heap.words[payload >> 2] = payload;
        lengths.add(memory.buffer.byteLength);
      }
      expect(lengths.size).toBeLessThan(20);
      expect(payloads.length * 50_000).toBeGreaterThan(24.7 * 2 ** 20);
      expect(heap.size).toBeLessThanOrEqual(25 << 20);
      expect(memory.buffer.byteLength).toBeLessThan(25.2 * 2 ** 20);
      expect([payloads.filter((payload) => heap.words[payload >> 2] !== payload), check()]).toEqual([[], []]);
      payloads.forEach(free);
      expect(malloc(24 << 20)).not.toBe(0);
    });

    it.each(Object.entries(ENLARGEMENTS))('goes on in a full heap that was enlarged %s', (_, enlarge) => {
      const buffer = new ArrayBuffer(100_000, { maxByteLength: 1 << 20 });
      const first = strategy.create(new Heap({ buffer }));
      const churn = new Churn(9);
      churn.run(first, 300);
      for (let payload = first.malloc(500); payload !== 0; payload = first.malloc(500))
        churn.live.push(payload);
      const second = strategy.attach(enlarge(first.heap));
      churn.live.push(second.malloc(850_000));
      churn.run(second, 300);
      expect(second.check()).toEqual([]);
      expectWalkToMatch(second, churn.live);
      expectWalkToMatch(strategy.attach(loadHeap(saveHeap(second.heap))), churn.live);
    });

    it('reports its free blocks', () => {
      const { malloc, free, stats, blocks, formatFreeList } = create();
      const payloads = [3000, 3000, 5000, 3000].map((size) => malloc(size));
      const before = stats();
      free(payloads[2]);
      const holes = [...blocks()].filter((block) => block.state === 'free');
      expect(stats().totalFree - before.totalFree).toBeGreaterThanOrEqual(5000);
      expect(stats()).toMatchObject({
        freeBlocks: holes.length,
        largestFree: Math.max(...holes.map((block) => block.size)),
      });
      const lines = formatFreeList().trimEnd().split('\n');
      expect(lines.filter((line) => !/^0x[0-9a-f]{8} 0x[0-9a-f]{8}$/.test(line))).toEqual([]);
      expect(lines.map((line) => line.split(' ').map(Number))).toEqual(
        holes.map((block) => [block.address, block.size]),
      );
    });

    it('ends its check on any bytes, without throwing', () => {
      const allocator = create(4 << 20);
      new Churn(6).run(allocator, 900);
      const { words, staticAddress } = allocator.heap;
      const starts = [...allocator.blocks()].map((block) => block.address);
      const random = seededRandom(7);
      const pick = <T>(values: T[]) => values[Math.floor(random() * values.length)];
      let noticed = 0;
      for (let round = 0; round < 1500; round++) {
        const at =
          round % 4 === 0
            ? (staticAddress >> 2) + Math.floor(random() * 128)
            : (pick(starts) >> 2) + pick([0, 1, 2, 3, 4, 6]);
        const sound = words[at];
        words[at] = pick([
          0,
          -1,
          8,
          2 ** 31 - 8,
          sound + 8,
          sound ^ 1,
          pick(starts),
          pick(starts) + 4,
          random() * 2 ** 32,
        ]);
        if (allocator.check().length > 0) noticed++;
        words[at] = sound;
      }
      expect(noticed).toBeGreaterThan(100);
      expect(allocator.check()).toEqual([]);
    });

    it('refuses unknown and out-of-range parameters, and lists the valid ones', () => {
      const names = Object.keys(strategy.space);
      for (const params of [{ nonsense: 1 }, ...names.map((name) => ({ [name]: -1 }))]) {
        expect(() => create(4096, params)).toThrow(InputError);
        expect(() => create(4096, params)).toThrow(new RegExp(names.join('[^]*')));
      }
    });
  });
}

/** For strategies on sbrk: another user of the heap may move the break between their calls. */
export function describeSharedBreak(given: unknown) {
  const strategy = given as Strategy;
  it(`${strategy.name} grows around the pages that a module took, and keeps off them after reset and loading`, () => {
    const run = (params: Params, seed: number) => {
      const memory = new WebAssembly.Memory({ initial: 1 });
      const foreign = new ForeignPages(memory);
      const allocator = strategy.create(new Heap({ memory, start: seed % 70_000, grow: true }), params);
      for (const takesPages of [true, false]) {
        allocator.reset();
        const validator = new Validator(allocator.heap, allocator);
        const churn = new Churn(seed);
        for (let round = 1; round < 12; round++) {
          if (takesPages && (seed >> round) % 3 !== 0) foreign.take();
          churn.run(validator, 100);
          churn.live.push(validator.malloc(round * 30_000));
          expect(allocator.check()).toEqual([]);
        }
        const loaded = strategy.attach(loadHeap(saveHeap(allocator.heap), { memory, grow: true }));
        validator.finish();
        expectWalkToMatch(loaded, churn.live);
        expectWalkToMatch(strategy.attach(loadHeap(saveHeap(allocator.heap))), churn.live);
      }
      expect(foreign.touched()).toEqual([]);
    };
    fc.assert(fc.property(anyParams(strategy), fc.nat(), run), {
      numRuns: 5,
      examples: [[{}, 0x5555]],
      endOnFailure: true,
    });
  });

  it(`${strategy.name} leaves alone what others take with sbrk`, () => {
    const run = (params: Params, seed: number) => {
      const heap = new Heap({ maxBytes: 256 << 20 });
      const allocator = strategy.create(heap, params);
      const validator = new Validator(heap, allocator);
      const churn = new Churn(seed);
      const foreign = Array.from({ length: 60 }, (_, round) => {
        const size = 1 + ((seed + round * 37) % 300);
        const start = heap.sbrk(size);
        const taken = heap.bytes.subarray(start, start + size).fill(0x5a);
        churn.run(validator, 30);
        expect(allocator.check()).toEqual([]);
        return taken;
      });
      validator.finish();
      expectWalkToMatch(allocator, churn.live);
      expect(foreign.filter((taken) => taken.some((byte) => byte !== 0x5a))).toEqual([]);
    };
    fc.assert(fc.property(anyParams(strategy), fc.nat(), run), {
      numRuns: 20,
      examples: [[{}, 1]],
      endOnFailure: true,
    });
  });
}

/** The peak of a heap in which one block grows to 2,000,000 bytes, among short-lived ones of `small` bytes. */
export function peakWhileGrowing({ malloc, free, realloc, heap }: Omit<Allocator, 'params'>, small: number) {
  let vector = malloc(4000);
  let held = 0;
  for (let size = 4000; size <= 2_000_000; size += 400) {
    const fresh = malloc(small);
    free(held);
    held = fresh;
    vector = realloc(vector, size);
  }
  return heap.peakBytes;
}

/** The messages of `check()`, for tests that damage a heap. */
export function complaints(allocator: Pick<Allocator, 'check'>): string {
  return allocator
    .check()
    .map((violation) => violation.message)
    .join('\n');
}
