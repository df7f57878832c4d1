const BYTE_UNITS: readonly string[] = ['B', 'KiB', 'MiB', 'GiB'];

const threeDigits: Intl.NumberFormat = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const suffixed: Intl.NumberFormat = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  maximumSignificantDigits: 4,
});

export const compact = (value: number): string => suffixed.format(value);
export const count = (value: number): string => value.toLocaleString('en-US');
export const rounded = (value: number): string => threeDigits.format(value);
export { formatTimes as times, percent } from '../../ratio-text.js';

export function plural(amount: number, noun: string, nouns: string = `${noun}s`): string {
  return `${count(amount)} ${amount === 1 ? noun : nouns}`;
}

/** The unit in which to give byte counts up to `most`. */
export function byteUnit(most: number): { name: string; size: number } {
  const power = BYTE_UNITS.findLastIndex((_, index) => index === 0 || most >= 1024 ** index);
  return { name: BYTE_UNITS[power], size: 1024 ** power };
}

export function bytes(amount: number): string {
  const { name, size } = byteUnit(amount);
  return `${size === 1 ? amount : rounded(amount / size)}\u00a0${name}`;
}

/** The time of one call. The clock cannot tell calls of under a microsecond apart. */
export function callTime(seconds: number): string {
  if (seconds < 1e-6) return '<\u00a01\u00a0µs';
  const [factor, unit] = seconds < 1e-3 ? [1e6, 'µs'] : seconds < 1 ? [1e3, 'ms'] : [1, 's'];
  return `${Number((seconds * factor).toPrecision(2))}\u00a0${unit}`;
}

/** At most `length` characters on one line. Names tend to differ at their ends, so the middle goes. */
export function shortened(name: string, length: number): string {
  const letters = [...name.replace(/\s/g, ' ')];
  if (letters.length <= length) return letters.join('');
  const half = Math.floor((length - 1) / 2);
  return [...letters.slice(0, half), '…', ...letters.slice(-half)].join('');
}

export function settings(params: Readonly<Record<string, unknown>>): string {
  return Object.entries(params)
    .map(([name, value]) => `${name}=${value}`)
    .join(', ');
}
