import { InputError } from '@heapsmith/heap-core';
import { checkShape, type Shape } from '@heapsmith/matata/internal';

/** The library's limits, with the file's name in the refusal. */
export function checkFileShape(shape: Shape, name: string): void {
  try {
    checkShape(shape);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${name}: ${error.message}`) : error;
  }
}
