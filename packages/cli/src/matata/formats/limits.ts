// The limits of the library, applied to what a file holds.
import { InputError } from '@heapsmith/heap-core';
import { checkShape } from '@heapsmith/matata/internal';
import type { Shape } from '../sampling.js';

/** The library's limits, with the file's name in the refusal. */
export function checkFileShape(shape: Shape, name: string): void {
  try {
    checkShape(shape);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${name}: ${error.message}`) : error;
  }
}

/**
 * Finite values as float32. If the largest is near or past the ends of that range, all are first scaled by
 * a power of two, which normalising cancels.
 */
export function narrowToFloat32(values: Float64Array): Float32Array {
  let largest = 0;
  for (let index = 0; index < values.length; index++) largest = Math.max(largest, Math.abs(values[index]));
  const exponent = largest === 0 ? 0 : Math.floor(Math.log2(largest));
  if (Math.abs(exponent) < 64) return new Float32Array(values);
  const divisor = 2 ** Math.min(exponent, 1023);
  return new Float32Array(values.map((value) => value / divisor));
}
