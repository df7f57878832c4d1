import type { Allocator } from './contract.js';
import { InputError } from './errors.js';

/** `Float32Array` and its kin. */
export interface TypedArrayType<T extends ArrayBufferView> {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): unknown;
}

type ArrayAllocator = Pick<Allocator, 'heap' | 'alignment' | 'alignedAlloc' | 'realloc' | 'free'>;

interface Allocation {
  readonly allocator: ArrayAllocator;
  readonly type: TypedArrayType<ArrayBufferView>;
  readonly payload: number;
  readonly length: number;
}

// A view of a WebAssembly memory that has grown reads 0 for its own offset and length, so they are kept here.
const allocations: WeakMap<ArrayBufferView, Allocation> = new WeakMap();

function viewOf<T extends ArrayBufferView>(allocation: Allocation): T {
  const { allocator, type, payload, length } = allocation;
  const array = new type(allocator.heap.buffer as ArrayBuffer, payload, length) as T;
  allocations.set(array, allocation);
  return array;
}

function allocationOf(allocator: ArrayAllocator, array: ArrayBufferView): Allocation {
  const allocation = allocations.get(array);
  if (allocation?.allocator.heap === allocator.heap) return allocation;
  throw new InputError(
    'This array is not live in this heap: it was freed or replaced, or allocArray did not return it.',
  );
}

function resize(allocator: ArrayAllocator, old: Allocation, length: number): Allocation {
  if (!(Number.isInteger(length) && length >= 0)) {
    throw new InputError(`An array's length must be a whole number, not ${length}.`);
  }
  const { bytes } = allocator.heap;
  const width = old.type.BYTES_PER_ELEMENT;
  const size = length * width;
  const kept = Math.min(size, old.length * width);
  const reallocAligns = width <= allocator.alignment;
  const payload = reallocAligns ? allocator.realloc(old.payload, size) : allocator.alignedAlloc(width, size);
  if (payload === 0 && size > 0) throw new RangeError(`The heap has no room for an array of ${size} bytes.`);
  if (!reallocAligns) {
    bytes.copyWithin(payload, old.payload, old.payload + kept);
    allocator.free(old.payload);
  }
  bytes.fill(0, payload + kept, payload + size);
  return { allocator, type: old.type, payload, length };
}

/** A zeroed array in the heap; its `byteOffset` is its address. Throws a RangeError when there is no room. */
export function allocArray<T extends ArrayBufferView>(
  allocator: ArrayAllocator,
  type: TypedArrayType<T>,
  length: number,
): T {
  return viewOf(resize(allocator, { allocator, type, payload: 0, length: 0 }, length));
}

/** Replaces `array` by one of `length` elements, the new ones zero. On a RangeError, `array` stays valid. */
export function resizeArray<T extends ArrayBufferView>(
  allocator: ArrayAllocator,
  array: T,
  length: number,
): T {
  const resized = resize(allocator, allocationOf(allocator, array), length);
  allocations.delete(array);
  return viewOf(resized);
}

/** Replaces `array` by a working view of the same block, for use after a WebAssembly memory has grown. */
export function refreshArray<T extends ArrayBufferView>(allocator: ArrayAllocator, array: T): T {
  const allocation = allocationOf(allocator, array);
  allocations.delete(array);
  return viewOf(allocation);
}

export function freeArray(allocator: ArrayAllocator, array: ArrayBufferView): void {
  allocator.free(allocationOf(allocator, array).payload);
  allocations.delete(array);
}
