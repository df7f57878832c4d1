import { geometricMean, median, trimmedMean } from './statistics.js';

/** One measurement, above 0, and the round that it was taken in. */
export interface Sample {
  readonly round: number;
  readonly value: number;
}

/** A measured ratio and its 95% interval. */
export interface Ratio {
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

export type Verdict = 'higher' | 'lower' | 'tied';

/** More than a machine's speed drifts by. It bounds the interval where the pairs are too few to judge by. */
const DRIFT_FACTOR = 2;

export function valuesOf(samples: readonly Sample[]): number[] {
  return samples.map(({ value }) => value);
}

export function exactly(value: number): Ratio {
  return { value, low: value, high: value };
}

/**
 * `a` over `b`: the median of their ratios within each round, so that drift cancels. `luck` widens the interval
 * by a share that more rounds cannot reveal, such as how one thread's code happened to be compiled.
 */
export function ratioOf(a: readonly Sample[], b: readonly Sample[], luck: number = 0): Ratio {
  if (a === b) return exactly(1);
  const divisors = new Map(b.map(({ round, value }) => [round, value]));
  const pairs = a
    .filter(({ round }) => divisors.has(round))
    .map(({ round, value }) => value / Number(divisors.get(round)));
  const value = pairs.length > 0 ? median(pairs) : median(valuesOf(a)) / median(valuesOf(b));
  const widest = {
    low: Math.min(value, ...pairs) / DRIFT_FACTOR,
    high: Math.max(value, ...pairs) * DRIFT_FACTOR,
  };
  if (pairs.length < 2) return { value, ...widest };
  const { centre, margin } = trimmedMean(pairs.map(Math.log));
  const reach = Math.hypot(margin, luck);
  return {
    value,
    low: Math.min(value, Math.max(Math.exp(centre - reach), widest.low)),
    high: Math.max(value, Math.min(Math.exp(centre + reach), widest.high)),
  };
}

/** The product of ratios that were measured apart, each to the power `exponent`. Their errors partly cancel. */
export function productOf(ratios: readonly Ratio[], exponent: number = 1): Ratio {
  const value = geometricMean(ratios.map((ratio) => ratio.value)) ** (ratios.length * exponent);
  const reach = (end: 'low' | 'high'): number =>
    Math.exp(exponent * Math.hypot(...ratios.map((ratio) => Math.log(ratio[end] / ratio.value))));
  return { value, low: value / reach('low'), high: value * reach('high') };
}

/** The geometric mean. */
export function meanOf(ratios: readonly Ratio[]): Ratio {
  return productOf(ratios, 1 / ratios.length);
}

export function inverseOf({ value, low, high }: Ratio): Ratio {
  return { value: 1 / value, low: 1 / high, high: 1 / low };
}

/** Where a ratio stands against 1. For rates, `higher` is faster. */
export function verdictOf({ low, high }: Ratio): Verdict {
  if (low > 1) return 'higher';
  return high < 1 ? 'lower' : 'tied';
}

export interface Judged extends Ratio {
  readonly verdict: Verdict;
}

export function judged(ratio: Ratio): Judged {
  return { ...ratio, verdict: verdictOf(ratio) };
}
