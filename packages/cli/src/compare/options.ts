import { InputError } from '@heapsmith/heap-core';
import { lastOf } from '../options.js';

/** As --heap-limit's "2G". */
export const LARGEST_HEAP_LIMIT: number = 2 ** 31;

function numberOption(name: string, low: number, high: number): (value: unknown) => number {
  return (value: unknown): number => {
    const text = String(lastOf(value));
    const number = text.trim() === '' ? Number.NaN : Number(text);
    if (number >= low && number <= high) return number;
    throw new InputError(`${name} must be a number from ${low} to ${high}, not "${text}".`);
  };
}

function parseHeapLimit(value: unknown): number {
  const text = String(lastOf(value));
  const [, digits, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text.trim()) ?? [];
  const bytes = Math.floor(Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase()));
  if (bytes >= 1 && bytes <= LARGEST_HEAP_LIMIT) return bytes;
  throw new InputError(`--heap-limit must be a size up to 2G, such as 65536, 512K or 50M, not "${text}".`);
}

/** An option that may be repeated. Unlike a yargs array, it does not swallow the paths after it. */
export function repeatable(describe: string): {
  type: 'string';
  requiresArg: true;
  coerce: (value: string | string[]) => string[];
  describe: string;
} {
  return { type: 'string', requiresArg: true, coerce: (value) => [value].flat(), describe };
}

export const heapLimitOption = {
  type: 'string',
  requiresArg: true,
  coerce: parseHeapLimit,
  describe: 'The most memory that a strategy may obtain, such as 50M',
  defaultDescription: '8 × the peak payload, at least 64M',
} as const;

export const weightOption = {
  type: 'string',
  requiresArg: true,
  coerce: numberOption('--weight', 0, 1),
  describe: "Utilization's share of the index, from 0 to 1",
  defaultDescription: '0.5',
} as const;

export const timeoutOption = {
  type: 'string',
  requiresArg: true,
  coerce: numberOption('--timeout', 0.1, 86_400),
  describe: 'Seconds that one call may take before it counts as hung, or a server to get ready',
  defaultDescription: '5, or 20 for a server',
} as const;

export const strategyOption = {
  ...repeatable('Strategies, libraries, packages, or .ts, .c, .so and .wasm files, with commas between'),
  alias: 's',
  defaultDescription: 'all built in',
} as const;
export const setOption = repeatable('Set a parameter, as strategy.name=value');
export const configOption = repeatable('Use the parameters in a file from `tune`');
