import { InputError, refuseBigInt } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { Control, Limit } from '../heap/layout.js';
import type { Instantiate } from '../own-code.js';

/** True for what may be a payload's address, and false for NULL. Any other value throws. */
type AddressCheck = (payload: number) => boolean;

/** The checks on a call's arguments, in a form that a factory can be handed. */
export interface Checks {
  readonly isAddress: AddressCheck;
  readonly isValidSize: typeof isValidSize;
}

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

function openAddressCheck(heap: Heap, alignment: number, checkFully: AddressCheck): AddressCheck {
  const { words, lo } = heap;
  const mask = -alignment | 0;
  const breakAt = (heap.base >> 2) + Control.Break;
  // One byte for each WebAssembly page, set where any of it is foreign. Most heaps have none, and pay nothing:
  // V8 folds a constant null, though not undefined.
  const { foreign } = heap.range.views.pages;
  const foreignPages = foreign[0] ? new Uint8Array(Limit.MaxBytes >>> 16) : null;
  for (const { start, end } of foreign) foreignPages?.fill(1, start >> 16, ((end - 1) >> 16) + 1);
  return (payload: number): boolean =>
    (typeof payload === 'number' &&
      (payload & mask) === payload &&
      payload >= lo &&
      payload < words[breakAt] &&
      !foreignPages?.[payload >> 16]) ||
    checkFully(payload);
}

/** An address from sbrk passes in a few instructions. */
export function checksFor(heap: Heap, alignment: number, instantiate: Instantiate): Checks {
  const checkFully = isAddressIn.bind(undefined, heap, alignment);
  return { isValidSize, isAddress: instantiate(openAddressCheck, heap, alignment, checkFully) };
}
