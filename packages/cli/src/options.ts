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

const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const MOST_THREADS = 256;

/** A yargs `coerce` for a time such as 90, 90s, 5m or 2h. It gives milliseconds. */
export function durationOption(name: string): (value: unknown) => number {
  return (value: unknown): number => {
    const text = String(lastOf(value));
    const [, digits, unit = 's'] = /^(\d*\.?\d+) ?(ms|s|m|h)?$/.exec(text.trim()) ?? [];
    const milliseconds = Number(digits) * UNIT_MS[unit];
    if (milliseconds > 0 && Number.isFinite(milliseconds)) return milliseconds;
    throw new InputError(`${name} must be a time above 0, such as 90s, 5m or 2h, not "${text}".`);
  };
}

/** A yargs `coerce` for one of a few words, which suggests where yargs's own `choices` would not. */
export function wordOption<W extends string>(name: string, words: readonly W[]): (value: unknown) => W {
  return (value: unknown): W => {
    const text = String(lastOf(value));
    const word = words.find((each) => each === text);
    if (word) return word;
    throw new InputError(
      `${name} must be one of ${words.join(', ')}, not "${text}".${didYouMean(text, words)}`,
    );
  };
}

export function fileOption(name: string): (value: unknown) => string {
  return (value: unknown): string => {
    const path = lastOf(value);
    if (typeof path === 'string' && path !== '' && path !== '-') return path;
    throw new InputError(`${name} needs the name of a file.`);
  };
}

export const workersOption = {
  type: 'string',
  requiresArg: true,
  coerce: integerOption('--workers', 1, MOST_THREADS),
  describe: 'Trials to run at once on this machine',
  defaultDescription: 'one a core, up to 8',
} as const;

export const queueOption = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;
