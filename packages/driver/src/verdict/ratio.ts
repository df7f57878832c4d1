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

/** Those of `samples` from rounds that `others` also took part in; all of them when there is no such round. */
export function alongside(samples: readonly Sample[], others: readonly Sample[]): readonly Sample[] {
  const rounds = new Set(others.map(({ round }) => round));
  const shared = samples.filter(({ round }) => rounds.has(round));
  return shared.length > 0 ? shared : samples;
}

/**
 * `a` over `b`, in the rounds that both took part in, so that drift cancels. The value is the ratio of the
 * medians, and the interval comes from the ratio in each round. `luck` widens it by a share that more rounds
 * cannot reveal, such as how one thread's code happened to be compiled.
 */
export function ratioOf(a: readonly Sample[], b: readonly Sample[], luck: number = 0): Ratio {
  const value = median(valuesOf(alongside(a, b))) / median(valuesOf(alongside(b, a)));
  if (a === b) return exactly(1);
  const divisors = new Map(b.map(({ round, value }) => [round, value]));
  const logs = a
    .filter(({ round }) => divisors.has(round))
    .map(({ round, value }) => Math.log(value / Number(divisors.get(round))));
  if (logs.length < 2) return { value, low: value / DRIFT_FACTOR, high: value * DRIFT_FACTOR };
  const { centre, margin } = trimmedMean(logs);
  const reach = Math.hypot(margin, luck);
  return {
    value,
    low: Math.min(value, Math.max(Math.exp(centre - reach), Math.exp(Math.min(...logs)) / DRIFT_FACTOR)),
    high: Math.max(value, Math.min(Math.exp(centre + reach), Math.exp(Math.max(...logs)) * DRIFT_FACTOR)),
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
