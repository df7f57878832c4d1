import { checkOptions, InputError, refuseBigInt } from '../errors.js';
import { Limit } from '../heap/layout.js';
import { isValidAlignment } from '../strategy/allocator.js';
import type { Allocator } from '../strategy/contract.js';

/** `Float32Array` and its kin. */
export interface TypedArrayType<T extends ArrayBufferView> {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): unknown;
}

export interface ArrayOptions {
  /** The address is a multiple of this, also after `resizeArray`: a power of two up to 4,096. */
  readonly alignment?: number;
}

type ArrayAllocator = Pick<Allocator, 'heap' | 'alignment' | 'alignedAlloc' | 'realloc' | 'free'>;

interface Allocation {
  readonly allocator: ArrayAllocator;
  readonly type: TypedArrayType<ArrayBufferView>;
  readonly alignment: number;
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

/** As realloc, which would lose the alignment. On a full heap, an array that shrinks stays where it is. */
function moveAligned(allocator: ArrayAllocator, old: Allocation, size: number, kept: number): number {
  const payload = allocator.alignedAlloc(old.alignment, size);
  if (payload === 0 && size > 0) return kept === size ? old.payload : 0;
  allocator.heap.bytes.copyWithin(payload, old.payload, old.payload + kept);
  allocator.free(old.payload);
  return payload;
}

function resize(allocator: ArrayAllocator, old: Allocation, length: number): Allocation {
  refuseBigInt(length);
  if (!(Number.isInteger(length) && length >= 0)) {
    throw new InputError(`An array's length must be a whole number, not ${length}.`);
  }
  const width = old.type.BYTES_PER_ELEMENT;
  const size = length * width;
  const kept = Math.min(size, old.length * width);
  const payload =
    old.alignment <= allocator.alignment
      ? allocator.realloc(old.payload, size)
      : moveAligned(allocator, old, size, kept);
  if (payload === 0 && size > 0) throw new RangeError(`The heap has no room for an array of ${size} bytes.`);
  allocator.heap.bytes.fill(0, payload + kept, payload + size);
  return { ...old, allocator, payload, length };
}

/** A zeroed array in the heap; its `byteOffset` is its address. Throws a RangeError when there is no room. */
export function allocArray<T extends ArrayBufferView>(
  allocator: ArrayAllocator,
  type: TypedArrayType<T>,
  length: number,
  options: ArrayOptions = {},
): T {
  checkOptions('allocArray', options, ['alignment']);
  const wanted = options?.alignment ?? 1;
  if (!isValidAlignment(wanted)) {
    throw new InputError(
      `An array's alignment must be a power of two up to ${Limit.PageBytes}, not ${wanted}.`,
    );
  }
  const alignment = Math.max(wanted, type.BYTES_PER_ELEMENT);
  return viewOf(resize(allocator, { allocator, type, alignment, payload: 0, length: 0 }, length));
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
