// Growth beyond what the conformance suite asks of each strategy.
import { execFileSync } from 'node:child_process';
import { runInNewContext } from 'node:vm';
import { explicit } from '@heapsmith/alloc-explicit';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import { Heap, InputError, loadHeap, saveHeap, Validator, withDebug } from '@heapsmith/heap-core';
import { describe, expect, it, vi } from 'vitest';
import { Churn, expectWalkToMatch, ForeignPages } from './support/conformance.js';

const MIB = 1 << 20;
const memoryOf = (initial: number, maximum?: number) => new WebAssembly.Memory({ initial, maximum });

describe('noticing growth', () => {
  it('works on a memory from another realm', () => {
    const memory = runInNewContext('new WebAssembly.Memory({ initial: 1, maximum: 64 })');
    const { malloc, check } = slab.create(new Heap({ memory, grow: true }));
    const first = malloc(100);
    memory.grow(1);
    expect([malloc(100) - first, malloc(MIB) > 0, malloc(4 * MIB), check()]).toEqual([112, true, 0, []]);
  });

  it('tells shared memory from unshared in another realm', () => {
    const heapOn = (source: string) => new Heap({ buffer: runInNewContext(source) });
    expect(() => slabArenas.share(heapOn('new ArrayBuffer(1e6)'))).toThrow('shared memory');
    expect(slabArenas.join(slabArenas.share(heapOn('new SharedArrayBuffer(1e6)'))).malloc(8)).not.toBe(0);
  });

  it('works in optimised code that has also met resizable buffers', () => {
    const script = `
      import { bst } from '@heapsmith/alloc-bst';
      import { slab } from '@heapsmith/alloc-slab';
      import { Heap, withDebug } from '@heapsmith/heap-core';
      let faults = 0;
      for (const [strategy, wrap] of [[slab, (plain) => plain], [bst, (plain) => plain], [slab, withDebug]]) {
        for (const Buffer of [ArrayBuffer, SharedArrayBuffer]) {
          strategy.create(new Heap({ buffer: new Buffer(65536, { maxByteLength: 1e6 }) })).malloc(100);
        }
        const memory = new WebAssembly.Memory({ initial: 64 });
        const allocator = wrap(strategy.create(new Heap({ memory })));
        Error.stackTraceLimit = 0;
        for (let step = 1; step <= 40000; step++) {
          if (step % 4000 === 0) memory.grow(1);
          const payload = allocator.malloc(24);
          allocator.heap.bytes[payload] = step;
          if (payload === 0 || new Uint8Array(memory.buffer)[payload] !== step % 256) faults++;
          allocator.free(payload);
        }
      }
      process.stdout.write(String(faults));`;
    const flags = ['--no-concurrent-recompilation', '--input-type=module'];
    expect(execFileSync(process.execPath, flags, { input: script, encoding: 'utf8' })).toBe('0');
  });

  it('says so when the buffer is gone', () => {
    const buffer = new ArrayBuffer(MIB, { maxByteLength: MIB });
    const { malloc } = slab.create(new Heap({ buffer }));
    buffer.resize(4096);
    expect(() => malloc(8)).toThrow('detached or cut short');
  });
});

describe('a heap that grows its memory', () => {
  it.each([0, 65_536, 200_000])('starts at %i in a memory that ends before that', (start) => {
    const { malloc } = slab.create(new Heap({ memory: memoryOf(Math.min(start, 1)), start, grow: true }));
    expect(malloc(MIB)).toBeGreaterThan(start);
  });

  it('keeps off the bytes between its first range and the end of the memory', () => {
    const memory = memoryOf(4);
    new Uint8Array(memory.buffer).fill(7);
    const allocator = slab.create(new Heap({ memory, start: 1001, end: 50_001, grow: true }));
    new Churn(1).run(new Validator(allocator.heap, allocator), 2000);
    const { bytes, size } = allocator.heap;
    expect(size).toBeGreaterThan(100_000);
    expect([...new Set([...bytes.subarray(0, 1001), ...bytes.subarray(50_001, 4 << 16)])]).toEqual([7]);
  });

  it('serves sbrk and mmap, and neither counts nor saves foreign pages', () => {
    const memory = memoryOf(1);
    const heap = new Heap({ memory, grow: true });
    const low = heap.mmap(4096);
    memory.grow(100);
    const [taken, mapped] = [heap.sbrk(MIB), heap.mmap(MIB)];
    expect([taken, mapped > taken, heap.size]).toEqual([101 << 16, true, 2 * MIB + 4096]);
    expect([heap.contains(taken, MIB), heap.contains(taken - 1, 2), heap.mmap(4096, MIB) === MIB]).toEqual([
      true,
      false,
      false,
    ]);
    heap.bytes[low] = heap.bytes[mapped] = 9;
    const snapshot = saveHeap(heap);
    expect(snapshot.length).toBeLessThan(2.1 * MIB);
    const { bytes, size } = loadHeap(snapshot);
    expect([bytes[low], bytes[mapped], size]).toEqual([9, 9, heap.size]);
    expect([heap.munmap(low, 4096), heap.size]).toEqual([true, size - 4096]);
  });

  it('refuses to free an address in foreign pages', () => {
    const memory = memoryOf(1);
    const { malloc, free, check } = slab.create(new Heap({ memory, grow: true }));
    const [low, foreign, high] = [malloc(100), memory.grow(1) << 16, malloc(MIB)];
    for (const offset of [0, 8, 65_528])
      expect(() => free(foreign + offset)).toThrow('cannot be the address');
    [low, high].forEach(free);
    expect(check()).toEqual([]);
  });

  it('still uses the room that it had to leave behind', () => {
    const memory = memoryOf(64);
    const { malloc } = slab.create(new Heap({ memory, grow: true }));
    memory.grow(1);
    expect(malloc(5 * MIB)).toBeGreaterThan(4 * MIB);
    expect(malloc(3 * MIB)).toBeLessThan(MIB);
  });

  it('shares a memory with another, and is adopted without the pages that it did not grow', () => {
    const memory = memoryOf(2);
    const foreign = new ForeignPages(memory);
    const options = [0, 65_536].map((start) => ({ memory, start, end: start + 65_536, grow: true }));
    const validators = options
      .map((each) => slab.create(new Heap(each)))
      .map((each) => new Validator(each.heap, each));
    for (let size = 10_000; size < MIB; size *= 2) for (const validator of validators) validator.malloc(size);
    foreign.take();
    const adopted = withDebug(slab.attach(new Heap({ memory, grow: true })));
    expect([adopted.malloc(3 * MIB) > 0, adopted.check(), foreign.touched()]).toEqual([true, [], []]);
    for (const validator of validators) validator.finish();
  });

  it('reaches 2 GiB without wrapping', () => {
    const { malloc, heap, check } = slab.create(new Heap({ memory: memoryOf(1), grow: true }));
    const payloads: number[] = [];
    for (const size of [100 * MIB, MIB, 50_000]) {
      for (let payload = malloc(size); payload !== 0; payload = malloc(size)) payloads.push(payload);
    }
    expect(heap.size).toBeGreaterThan(2047 * MIB);
    expect([payloads.filter((payload) => !heap.contains(payload, 50_000)), check()]).toEqual([[], []]);
  });

  it('lets explicit append pages, until foreign ones are in the way', () => {
    const errors = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    const memory = memoryOf(1);
    const foreign = new ForeignPages(memory);
    const { appendPages, malloc, heap, check } = explicit.create(new Heap({ memory, grow: true }), {
      initialPages: 100,
    });
    expect([heap.size, appendPages(200), heap.size]).toEqual([100 * 4096, true, 300 * 4096]);
    foreign.take();
    expect([malloc(8 * MIB), malloc(MIB) > 0, check(), foreign.touched()]).toEqual([0, true, [], []]);
    expect(errors).not.toHaveBeenCalled();
    errors.mockRestore();
  });
});

describe('enlarging', () => {
  it("takes a memory's new pages only when end says so, and older handles follow", () => {
    const memory = memoryOf(1);
    const { malloc } = slab.create(new Heap({ memory }));
    memory.grow(255);
    expect([new Heap({ memory }).maxBytes < 65_536, malloc(MIB)]).toEqual([true, 0]);
    expect(new Heap({ memory, end: 16 * MIB }).maxBytes).toBeGreaterThan(15.99 * MIB);
    expect(malloc(15 * MIB)).not.toBe(0);
  });

  it('leaves the rest of a buffer alone when the range stopped short of it', () => {
    const buffer = new ArrayBuffer(MIB);
    const first = slab.create(new Heap({ buffer, end: 50_000 }));
    expect(new Heap({ buffer }).maxBytes).toBe(first.heap.maxBytes);
    new Heap({ buffer, end: MIB });
    const validator = new Validator(first.heap, first);
    new Churn(2).run(validator, 1500);
    expect([first.heap.size > 50_000, first.check()]).toEqual([true, []]);
  });

  it('follows a copy into a larger buffer', () => {
    const larger = new Uint8Array(MIB);
    larger.set(new Heap({ maxBytes: 1000 }).bytes);
    expect(new Heap({ buffer: larger.buffer }).maxBytes).toBeGreaterThan(0.99 * MIB);
  });

  it('gives loadHeap exactly maxBytes, again and again', () => {
    let heap = new Heap({ maxBytes: 1000 });
    for (const maxBytes of [1000, 1001, 1008, 50_000, 50_001, 2 ** 30]) {
      heap = loadHeap(saveHeap(heap), { maxBytes });
      expect(heap.maxBytes).toBe(maxBytes);
    }
  });

  it('works for arenas', () => {
    const first = slabArenas.join(slabArenas.share(new Heap({ maxBytes: 200_000, shared: true })));
    const churn = new Churn(3);
    churn.run(first, 600);
    for (let payload = first.malloc(40); payload !== 0; payload = first.malloc(40)) churn.live.push(payload);
    first.leave();
    const { buffer } = loadHeap(saveHeap(first.heap), { maxBytes: 16 * MIB, shared: true });
    const second = slabArenas.join({ buffer: buffer as SharedArrayBuffer, start: 0, end: buffer.byteLength });
    churn.live.push(second.malloc(12 * MIB));
    churn.run(second, 2000);
    expect(second.check()).toEqual([]);
    expectWalkToMatch(second, churn.live);
  });

  it.each<[string, object]>([
    ["at least the snapshot's 100000", { maxBytes: 99_999 }],
    ['end must be an integer from', { buffer: new ArrayBuffer(MIB), end: 5000 }],
    ['but the memory has 1048576', { buffer: new ArrayBuffer(MIB), end: 2 * MIB }],
    ['but the memory has 65536', { memory: memoryOf(1, 1), grow: true }],
    ['grow needs', { grow: true }],
  ])('refuses to load with "%s"', (message, options) => {
    const load = () => loadHeap(saveHeap(new Heap({ maxBytes: 100_000 })), options);
    expect(load).toThrow(InputError);
    expect(load).toThrow(message);
  });
});
