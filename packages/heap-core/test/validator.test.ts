import { type Allocator, Heap, ValidationError, Validator } from '@heapsmith/heap-core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Occupancy } from '../src/checking/occupancy.js';
import { defineBump } from './bump.js';

type Fault = (sound: Allocator<unknown>) => Partial<Allocator>;

function failureOf(fault: Fault, edgeBytes?: number) {
  const sound = defineBump().create(new Heap({ maxBytes: 1 << 20 }));
  const validator = new Validator(sound.heap, { ...sound, ...fault(sound) }, { edgeBytes });
  try {
    const first = validator.malloc(101);
    validator.malloc(0);
    validator.malloc(40);
    validator.alignedAlloc(256, 10);
    validator.free(validator.realloc(validator.realloc(first, 300), 77));
    validator.finish();
    return undefined;
  } catch (error) {
    if (error instanceof ValidationError) return error;
    throw error;
  }
}

/** A realloc that spoils its own copy. */
const miscopy =
  (spoil: (bytes: Uint8Array, moved: number) => void): Fault =>
  ({ realloc, heap }) => ({
    realloc(payload, size) {
      const moved = realloc(payload, size);
      spoil(heap.bytes, moved);
      return moved;
    },
  });

it.each([undefined, 16])('passes a sound allocator (edge bytes: %s)', (edgeBytes) => {
  expect(failureOf(() => ({}), edgeBytes)).toBeUndefined();
});

it.each<[string, string, Fault]>([
  ['null', 'malloc(101) returned NULL', () => ({ malloc: () => 0 })],
  ['null', 'realloc(0x00001008, 300) returned NULL', () => ({ realloc: () => 0 })],
  ['null', 'malloc(0) returned 0x', ({ malloc }) => ({ malloc: (size) => malloc(size || 1) })],
  [
    'alignment',
    '0x0000100c, which is not 8-byte aligned',
    ({ malloc }) => ({ malloc: (size) => malloc(size + 8) + 4 }),
  ],
  ['alignment', 'not 256-byte aligned', ({ malloc }) => ({ alignedAlloc: (_, size) => malloc(size) })],
  [
    'bounds',
    '0x00001008–0x0000106c, which is not inside',
    ({ malloc }) => ({ malloc: (size) => malloc(size - 8) }),
  ],
  ['bounds', 'not inside the heap', ({ heap }) => ({ malloc: () => heap.staticAddress })],
  ['bounds', 'undefined, which is not an address', () => ({ malloc: () => undefined as never })],
  [
    'overlap',
    'overlaps the live block 0x00001008–0x0000106c',
    ({ malloc }) => ({ malloc: (size) => malloc(size) - (size === 40 ? 16 : 0) }),
  ],
  [
    'contents',
    'after realloc(0x00001008, 300), byte 0',
    ({ malloc }) => ({ realloc: (_, size) => malloc(size) }),
  ],
  ['contents', 'byte 100 ', miscopy((bytes, moved) => bytes[moved + 100]++)],
  ['contents', 'byte 0 ', miscopy((bytes, moved) => bytes.copyWithin(moved, moved + 8, moved + 101))],
  ['contents', 'at the end, byte 3', ({ heap }) => ({ free: () => void heap.bytes[heap.lo + 123]++ })],
])('fires %s: %s', (rule, message, fault) => {
  for (const edgeBytes of [undefined, 16]) {
    expect(failureOf(fault, edgeBytes)).toMatchObject({ rule, message: expect.stringContaining(message) });
  }
});

it('verifies every byte at free', () => {
  const allocator = defineBump().create(new Heap({ maxBytes: 4096 }));
  const validator = new Validator(allocator.heap, allocator);
  const payload = validator.malloc(1000);
  allocator.heap.bytes[payload + 501] ^= 1;
  validator.touch(payload, 501);
  expect(() => validator.touch(payload, 502)).toThrow('on reading');
  expect(() => validator.free(payload)).toThrow('before free(0x00001008), byte 501');
});

it('finds exactly the overlaps that exist', () => {
  const range = fc.tuple(fc.nat(300), fc.integer({ min: 1, max: 130 }), fc.boolean());
  fc.assert(
    fc.property(fc.array(range, { minLength: 10 }), (ranges) => {
      const occupancy = new Occupancy(512);
      const taken = new Uint8Array(512);
      for (const [start, length, isKept] of ranges) {
        const isClear = !taken.subarray(start, start + length).includes(1);
        expect(occupancy.claim(start, length)).toBe(isClear);
        if (isClear && isKept) taken.fill(1, start, start + length);
        else if (isClear) occupancy.release(start, length);
      }
    }),
  );
});
