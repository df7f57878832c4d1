import { binned } from '@heapsmith/alloc-binned';
import { explicit } from '@heapsmith/alloc-explicit';
import { allocArray, freeArray, Heap, refreshArray, resizeArray } from '@heapsmith/heap-core';
import { expect, expectTypeOf, it } from 'vitest';

const create = () => binned.create(new Heap({ maxBytes: 1 << 16 }));

it('allocates zeroed, resizes with the contents, and frees', () => {
  const allocator = create();
  allocator.heap.bytes.fill(0xff, allocator.heap.lo);
  const small = allocArray(allocator, Float32Array, 3);
  expectTypeOf(small).toEqualTypeOf<Float32Array>();
  small[1] = 2.5;
  const empty = allocArray(allocator, BigInt64Array, 0);
  const large = resizeArray(allocator, small, 5);
  expect([...large]).toEqual([0, 2.5, 0, 0, 0]);
  expect(large.buffer).toBe(allocator.heap.buffer);
  freeArray(allocator, large);
  freeArray(allocator, empty);
  expect(allocator.stats().freeBlocks).toBe(1);
});

it('keeps an alignment through every resize, also while the memory grows', () => {
  const allocator = binned.create(new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), grow: true }));
  let array = allocArray(allocator, Float32Array, 3, { alignment: 256 }).fill(2.5);
  for (const length of [50, 400_000, 7, 900_000]) {
    allocator.malloc(8);
    array = resizeArray(allocator, refreshArray(allocator, array), length);
    expect([array.byteOffset % 256, array.length, array[2], array[3], array[length - 1]]).toEqual([
      0,
      length,
      2.5,
      0,
      0,
    ]);
  }
});

it('shrinks an aligned array on a full heap', () => {
  const allocator = create();
  const array = allocArray(allocator, Uint8Array, 1000, { alignment: 64 }).fill(3);
  while (allocator.malloc(1) !== 0);
  expect([...resizeArray(allocator, array, 2)]).toEqual([3, 3]);
});

it.each([0, 3, 8192, -64, Number.NaN, '64'])('refuses the alignment %s', (alignment) => {
  expect(() => allocArray(create(), Uint8Array, 8, { alignment } as never)).toThrow(
    'a power of two up to 4096',
  );
});

it('names a BigInt length', () => {
  expect(() => allocArray(create(), Uint8Array, 8n as never)).toThrow('8n is a BigInt');
});

it('aligns elements where the strategy does not', () => {
  const allocator = explicit.create(new Heap({ maxBytes: 1 << 16 }), { alignment: 1 });
  allocator.malloc(3);
  const array = allocArray(allocator, Float64Array, 2).fill(7);
  allocator.malloc(3);
  expect([...resizeArray(allocator, array, 3)]).toEqual([7, 7, 0]);
  expect(allocator.check()).toEqual([]);
});

it('keeps the array when there is no room', () => {
  const allocator = create();
  const array = allocArray(allocator, Int16Array, 2).fill(9);
  expect(() => resizeArray(allocator, array, 2 ** 31)).toThrow(RangeError);
  expect(() => resizeArray(allocator, array, -1)).toThrow('whole number');
  expect([...resizeArray(allocator, array, 1)]).toEqual([9]);
});

it('refuses a stale, partial or foreign array', () => {
  const allocator = create();
  const stale = allocArray(allocator, Uint8Array, 8);
  const array = resizeArray(allocator, stale, 9);
  expect(() => freeArray(allocator, stale)).toThrow('not live');
  expect(() => freeArray(allocator, array.subarray(1))).toThrow('not live');
  expect(() => freeArray(create(), array)).toThrow('not live');
});

it('lets a WebAssembly module read an array, before and after the module grows its memory', () => {
  // Imports m.m as memory; exports load(address) = f32.load, and grow(pages) = memory.grow.
  const binary = Uint8Array.from(
    [
      [0, 97, 115, 109, 1, 0, 0, 0],
      [1, 11, 2, 96, 1, 127, 1, 125, 96, 1, 127, 1, 127],
      [2, 8, 1, 1, 109, 1, 109, 2, 0, 1],
      [3, 3, 2, 0, 1],
      [7, 15, 2, 4, ...Buffer.from('load'), 0, 0, 4, ...Buffer.from('grow'), 0, 1],
      [10, 16, 2, 7, 0, 32, 0, 42, 2, 0, 11, 6, 0, 32, 0, 64, 0, 11],
    ].flat(),
  );
  const memory = new WebAssembly.Memory({ initial: 2 });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { m: { m: memory } });
  const { load, grow } = exports as Record<string, (argument: number) => number>;
  const allocator = binned.create(new Heap({ memory, start: 65_536 }));
  const before = allocArray(allocator, Float32Array, 2).fill(1.5);
  expect(load(before.byteOffset + 4)).toBe(1.5);

  grow(1);
  expect(before.length).toBe(0);
  const after = refreshArray(allocator, before);
  const later = allocArray(allocator, Float32Array, 1).fill(4);
  expect([...after, load(later.byteOffset)]).toEqual([1.5, 1.5, 4]);
  grow(1);
  freeArray(allocator, after);
  expect(allocator.check()).toEqual([]);
});
