/** Linear interpolation between the sorted values; 0 when there are none. */
function quantile(values: readonly number[], share: number): number {
  if (values.length === 0) return 0;
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

/** Half the interquartile range, as a share of the median. */
export function spreadOf(values: readonly number[]): number {
  return (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median(values) || 0;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Student's t for 95%, two-sided, by degrees of freedom from 1. */
const CRITICAL_T: readonly number[] = [12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23];
/** The share of the values that is set aside at each end. */
const TRIMMED_SHARE = 0.2;

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/**
 * The trimmed mean of two values or more, and half the width of its 95% interval (Tukey and McLaughlin,
 * 1963). Trimming keeps a sample that lost its core for a moment from deciding either.
 */
export function trimmedMean(values: readonly number[]): { centre: number; margin: number } {
  const sorted = values.toSorted((a, b) => a - b);
  const cut = Math.floor(TRIMMED_SHARE * sorted.length);
  const kept = sorted.slice(cut, sorted.length - cut);
  const clamped = sorted.map((value) => Math.min(Math.max(value, kept[0]), kept[kept.length - 1]));
  const middle = mean(clamped);
  const squares = clamped.reduce((sum, value) => sum + (value - middle) ** 2, 0);
  const freedom = kept.length - 1;
  const t = CRITICAL_T[freedom - 1] ?? 1.96 + 2.6 / freedom;
  return { centre: mean(kept), margin: t * Math.sqrt(squares / (kept.length * freedom)) };
}
