import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { Heap, loadHeap, locked, saveHeap, Validator } from '@heapsmith/heap-core';
import { describe, expect, it } from 'vitest';
import { Churn } from './support/conformance.js';
import { STRATEGIES } from './support/strategies.js';

const MIB = 1 << 20;
const PLACES = {
  'a memory': () => ({ memory: new WebAssembly.Memory({ initial: 1, maximum: 256 }) }),
  'a shared memory': () => ({ memory: new WebAssembly.Memory({ initial: 1, maximum: 256, shared: true }) }),
  'a resizable buffer': () => ({ buffer: new ArrayBuffer(0, { maxByteLength: 16 * MIB }) }),
  'a growable shared buffer': () => ({ buffer: new SharedArrayBuffer(10_001, { maxByteLength: 16 * MIB }) }),
};

function fill(malloc, size) {
  let count = 0;
  while (malloc(size) !== 0) count++;
  return count * size;
}

describe.each(Object.entries(PLACES))('on %s', (_, place) => {
  it.each(STRATEGIES)('$name grows to the maximum', (strategy) => {
    const allocator = strategy.create(new Heap({ ...place(), grow: true }));
    const validator = new Validator(allocator.heap, allocator);
    new Churn(1).run(validator, 500);
    fill(allocator.malloc, 100_000);
    validator.finish();
    expect([allocator.heap.size > 15.7 * MIB, allocator.check()]).toEqual([true, []]);
  });

  it.each(STRATEGIES)('$name grows in steps of growBy, and reports each', (strategy) => {
    const lengths: number[] = [];
    const onGrow = ({ bytes }) => lengths.push(bytes.length);
    const { malloc, heap } = strategy.create(new Heap({ ...place(), grow: true, growBy: MIB, onGrow }));
    while (heap.size < MIB / 2) malloc(20_000);
    lengths.splice(0, lengths.length - 1);
    while (heap.size < 8 * MIB) malloc(20_000);
    malloc(3.5 * MIB);
    const steps = lengths.slice(1).map((length, at) => (length - lengths[at]) / MIB);
    expect([3, 4]).toContain(steps.pop());
    expect(new Set(steps)).toEqual(new Set([1]));
    expect(lengths.at(-1)).toBe(heap.buffer.byteLength);
  });

  it('stops at maxBytes, however large the step', () => {
    const heap = new Heap({ ...place(), grow: true, growBy: 8 * MIB, maxBytes: MIB });
    expect(fill(packed.create(heap).malloc, 1000)).toBeGreaterThan(0.95 * MIB);
    expect(heap.buffer.byteLength).toBeLessThan(1.1 * MIB);
  });

  it('loads a snapshot, reports the growth for it, and grows on', () => {
    const first = packed.create(new Heap({ maxBytes: MIB }));
    const block = first.malloc(4);
    first.heap.bytes[block] = 42;
    const seen: Heap[] = [];
    const onGrow = (grown) => seen.push(grown);
    const heap = loadHeap(saveHeap(first.heap), { ...place(), grow: true, growBy: 4 * MIB, onGrow });
    expect(packed.attach(heap).malloc(2 * MIB)).not.toBe(0);
    expect([seen.map((each) => each === heap), heap.bytes[block]]).toEqual([[true, true], 42]);
    expect(heap.buffer.byteLength >> 20).toBe(5);
  });
});

it('keeps off the bytes that someone else added to a buffer', () => {
  const buffer = new ArrayBuffer(20_000, { maxByteLength: 16 * MIB });
  packed.create(new Heap({ buffer, grow: true }));
  buffer.resize(30_001);
  const theirs = new Uint8Array(buffer, 20_000, 10_001).fill(7);
  const allocator = packed.attach(new Heap({ buffer, grow: true }));
  new Churn(2).run(new Validator(allocator.heap, allocator), 1500);
  expect([buffer.byteLength > 100_000, [...new Set(theirs)], allocator.check()]).toEqual([true, [7], []]);
});

it('is intact after onGrow throws', () => {
  let fails = true;
  const onGrow = () => {
    if (fails) throw new Error('from onGrow');
  };
  const { malloc, check } = packed.create(new Heap({ ...PLACES['a memory'](), grow: true, onGrow }));
  expect(() => malloc(MIB)).toThrow('from onGrow');
  fails = false;
  expect([malloc(MIB) > 0, check()]).toEqual([true, []]);
});

describe.each([packedArenas, locked(packed)])('$name', (strategy) => {
  it.each(['a shared memory', 'a growable shared buffer'])('passes growBy and onGrow on, on %s', (place) => {
    const calls: string[] = [];
    const options = { grow: true, growBy: 4 * MIB, onGrow: () => calls.push('heap') };
    const handle = strategy.share(new Heap({ ...PLACES[place](), ...options }));
    strategy.join(handle).malloc(MIB);
    const other = strategy.join(structuredClone(handle), { onGrow: () => calls.push('join') });
    other.malloc(3.5 * MIB);
    expect([calls, other.heap.buffer.byteLength >> 20]).toEqual([['heap', 'join'], 8]);
  });
});

it.each<[string, object]>([
  ['growBy needs grow: true', { growBy: MIB }],
  ['onGrow needs grow: true', { onGrow() {} }],
  ['sbrk needs grow: true', { sbrk() {} }],
  ['growBy must be an integer', { grow: true, growBy: 0 }],
  ['growBy must be an integer', { grow: true, growBy: '1M' }],
  ['onGrow must be a function', { grow: true, onGrow: true }],
  ['-sEXPORTED_FUNCTIONS', { grow: true, sbrk: undefined }],
  ['neither start nor end', { grow: true, sbrk: () => 0, start: 1024 }],
  ['sbrk has no room', { grow: true, sbrk: () => -1 }],
  ['made with maxByteLength', { grow: true, memory: undefined, buffer: new ArrayBuffer(MIB) }],
])('refuses options with "%s"', (message, options) => {
  expect(() => new Heap({ ...PLACES['a memory'](), ...options })).toThrow(message);
});

it("refuses to share a heap that grows by a module's sbrk", () => {
  const heap = new Heap({
    ...PLACES['a shared memory'](),
    start: 0,
    end: 65_536,
    grow: true,
    sbrk: () => 65_536,
  });
  expect(() => packedArenas.share(heap)).toThrow("cannot call the module's sbrk");
});
