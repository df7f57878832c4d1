import { Heap, InputError } from '@heapsmith/heap-core';
import { describe, expect, it } from 'vitest';

const PAGE = 4096;

describe('sbrk', () => {
  it('hands out exactly maxBytes, then fails without moving', () => {
    const heap = new Heap({ maxBytes: 1000 });
    expect([heap.size, heap.hi, heap.pageSize]).toEqual([0, heap.lo - 1, PAGE]);
    expect([heap.sbrk(600), heap.sbrk(401), heap.sbrk(400), heap.sbrk(1)]).toEqual([
      heap.lo,
      0,
      heap.lo + 600,
      0,
    ]);
    expect([heap.size, heap.peakBytes, heap.hi]).toEqual([1000, 1000, heap.lo + 999]);
  });

  it.each([-1, 0.5, Number.NaN, 2 ** 31, 2 ** 32 + 8])('refuses %s', (bytes) => {
    const heap = new Heap({ maxBytes: 1 << 20 });
    expect([heap.sbrk(bytes), heap.mmap(bytes), heap.munmap(heap.lo, bytes), heap.size]).toEqual([
      0,
      0,
      false,
      0,
    ]);
  });

  it('stops at a mapped page until that is unmapped', () => {
    const heap = new Heap({ maxBytes: 8 * PAGE });
    const near = heap.mmap(PAGE, heap.lo + PAGE);
    heap.mmap(PAGE, heap.lo + 4 * PAGE);
    expect(heap.sbrk(PAGE + 1)).toBe(0);
    heap.munmap(near, PAGE);
    expect([heap.sbrk(4 * PAGE), heap.sbrk(1)]).toEqual([heap.lo, 0]);
  });
});

describe('mmap', () => {
  it('returns the hint, another address, or failure', () => {
    const heap = new Heap({ maxBytes: 4 * PAGE });
    expect(heap.mmap(1, heap.lo)).toBe(heap.lo);
    expect(heap.mmap(2 * PAGE, heap.lo)).toBe(heap.lo + 2 * PAGE);
    expect(heap.mmap(2 * PAGE, heap.lo + PAGE)).toBe(0);
    expect([heap.size, heap.hi]).toEqual([3 * PAGE, heap.lo + 4 * PAGE - 1]);
  });

  it('takes no hint that is misaligned or under the break', () => {
    const heap = new Heap({ maxBytes: 4 * PAGE });
    heap.sbrk(1);
    const pages = [heap.lo, heap.lo + PAGE + 8, 0, 0].map((hint) => heap.mmap(PAGE, hint));
    expect(pages).toEqual([heap.lo + 3 * PAGE, heap.lo + 2 * PAGE, heap.lo + PAGE, 0]);
  });

  it('counts toward the peak, also after munmap', () => {
    const heap = new Heap({ maxBytes: 16 * PAGE });
    heap.sbrk(100);
    const pages = heap.mmap(3 * PAGE);
    expect(heap.munmap(pages + PAGE, PAGE)).toBe(true);
    expect(heap.munmap(pages, 3 * PAGE)).toBe(false);
    expect([heap.size, heap.peakBytes]).toEqual([100 + 2 * PAGE, 100 + 3 * PAGE]);
    expect([heap.contains(pages, PAGE), heap.contains(pages, PAGE + 1), heap.contains(heap.lo, 101)]).toEqual(
      [true, false, false],
    );
  });
});

it('reset empties the heap, its pages and its static space', () => {
  const heap = new Heap({ maxBytes: 4 * PAGE });
  heap.sbrk(10);
  heap.mmap(PAGE);
  heap.bytes.fill(1, heap.staticAddress, heap.staticAddress + 512);
  heap.reset();
  expect([heap.size, heap.peakBytes, heap.bytes[heap.staticAddress + 511]]).toEqual([0, 0, 0]);
  expect(heap.mmap(4 * PAGE)).toBe(heap.lo);
});

it('shares its state between handles on one buffer', () => {
  const heap = new Heap({ maxBytes: 1000, shared: true });
  const other = new Heap({ buffer: heap.buffer });
  other.sbrk(24);
  expect(heap.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect([heap.size, other.maxBytes]).toEqual([24, 1000]);
});

it.each<[string, unknown]>([
  ['from 1 to 2147483648', { maxBytes: 2 ** 31 + 1 }],
  ['from 1 to 2147483648', { maxBytes: 0 }],
  ['from 1 to 2147483648', undefined],
  ['too small', { buffer: new ArrayBuffer(1000) }],
  ['must lie within', { buffer: new ArrayBuffer(8000), end: 8001 }],
  ['must lie within', { buffer: new ArrayBuffer(8000), start: -1 }],
  ['an ArrayBuffer', { buffer: new Uint8Array(8000) }],
  ['not maxBytes', { buffer: new ArrayBuffer(8000), maxBytes: 10 }],
  ['grow needs a WebAssembly.Memory', { buffer: new ArrayBuffer(8000), grow: true }],
  ['grow needs a WebAssembly.Memory', { maxBytes: 8000, grow: true }],
  ['from 1 to 2147483648', { memory: new WebAssembly.Memory({ initial: 1 }), grow: true, maxBytes: -1 }],
  [
    'must lie within',
    { memory: new WebAssembly.Memory({ initial: 1, maximum: 1 }), grow: true, start: 70_000 },
  ],
  ['is a BigInt', { maxBytes: 8000n }],
  ['is a BigInt', { memory: new WebAssembly.Memory({ initial: 1 }), start: 64n }],
  ['made for the range', { buffer: new Heap({ maxBytes: 8 * PAGE }).buffer, end: 4 * PAGE }],
])('refuses options with "%s"', (message, options) => {
  expect(() => new Heap(options as never)).toThrow(InputError);
  expect(() => new Heap(options as never)).toThrow(message);
});
