import { InputError } from './errors.js';
import { Limit } from './heap-layout.js';

/** 64-bit WebAssembly values arrive as BigInts. Answering one with 0 would look like a full heap. */
export function refuseBigInt(value: unknown): false {
  if (typeof value !== 'bigint') return false;
  throw new InputError(`${value}n is a BigInt, where a number is needed. Convert it with Number().`);
}

/**
 * Whether malloc may try to serve `size`: a positive integer that stays below 2³¹ with 60 KiB of
 * overhead added. Ask before rounding, which is where a huge size would wrap. A BigInt throws.
 */
export function isValidSize(size: number): boolean {
  if (typeof size !== 'number') return refuseBigInt(size);
  return (size | 0) === size && size > 0 && size <= Limit.MaxRequest;
}
