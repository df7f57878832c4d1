import { InputError, refuseBigInt } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { Limit } from '../heap/layout.js';
import type { Instantiate } from './factory.js';
import { type AddressCheck, openAddressCheck } from './fast-paths.js';

/**
 * Whether malloc may try to serve `size`: a positive integer that stays below 2³¹ with 60 KiB of
 * overhead added. Ask before rounding, which is where a huge size would wrap. A BigInt throws.
 */
export function isValidSize(size: number): boolean {
  if (typeof size !== 'number') return refuseBigInt(size);
  return (size | 0) === size && size > 0 && size <= Limit.MaxRequest;
}

export function isNull(value: unknown): boolean {
  return (value ?? 0) === 0;
}

/** The whole of an `AddressCheck`. */
export function isAddressIn(heap: Heap, alignment: number, payload: number): boolean {
  if (isNull(payload)) return false;
  refuseBigInt(payload);
  if (Number.isInteger(payload) && payload % alignment === 0 && heap.contains(payload, 1)) return true;
  const value = typeof payload === 'number' ? payload : `A value of type ${typeof payload}`;
  throw new InputError(`${value} cannot be the address of a block in this heap.`);
}

/** `isAddressIn`, made fast for one allocator. */
export function addressCheckFor(heap: Heap, alignment: number, instantiate: Instantiate): AddressCheck {
  return instantiate(openAddressCheck, heap, alignment, isAddressIn.bind(undefined, heap, alignment));
}
