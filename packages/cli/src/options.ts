import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';

/** yargs hands over an array when an option is repeated; the last one wins. */
export function lastOf<T>(value: T | T[]): T {
  return Array.isArray(value) ? value[value.length - 1] : value;
}

/** A yargs `coerce` for a whole number within limits. Declare the option as a string. */
export function integerOption(name: string, low: number, high: number): (value: unknown) => number {
  return (value: unknown): number => {
    const text = String(lastOf(value));
    const number = text.trim() === '' ? Number.NaN : Number(text);
    if (Number.isInteger(number) && number >= low && number <= high) return number;
    throw new InputError(`${name} must be a whole number from ${low} to ${high}, not "${text}".`);
  };
}

/** `name` if it is one of `names`; otherwise an error with a suggestion. */
export function oneOf<T extends string>(noun: string, name: string, names: readonly T[]): T {
  if (names.includes(name as T)) return name as T;
  throw new InputError(
    `There is no ${noun} "${name}".${didYouMean(name, names)} Choose from: ${names.join(', ')}.`,
  );
}

export const jsonOption = { type: 'boolean', default: false, describe: 'Print JSON on stdout' } as const;
