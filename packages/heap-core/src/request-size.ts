import { Limit } from './heap-layout.js';

/**
 * Whether malloc may try to serve `size`: a positive integer that stays below 2³¹ with 60 KiB of
 * overhead added. Ask before rounding, which is where a huge size would wrap.
 */
export function isValidSize(size: number): boolean {
  return (size | 0) === size && size > 0 && size <= Limit.MaxRequest;
}
