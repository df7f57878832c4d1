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
