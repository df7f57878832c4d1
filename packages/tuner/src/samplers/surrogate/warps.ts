/** Losses on another scale that keeps their order. */
export interface Warp {
  readonly targets: Float64Array;
  /** The sum of the log of the warp's slope at each loss, which makes likelihoods comparable. */
  readonly logSlope: number;
}

/** Where a logarithm bends, as multiples of the median's height above the best. */
const BENDS: readonly number[] = [3, 0.5, 0.1];

/**
 * The losses as they are, and under logarithms that tame a heavy tail of bad trials.
 * Empty when all are equal, as there is then nothing to model.
 */
export function warpsOf(losses: readonly number[]): Warp[] {
  const sorted = new Float64Array(losses).sort();
  const least = sorted[0];
  const range = sorted[sorted.length - 1] - least;
  if (!(range > 0 && range < Infinity)) return [];
  const heights = new Float64Array(losses).map((loss) => (loss - least) / range);
  const median = Math.max((sorted[sorted.length >> 1] - least) / range, 1e-100);
  const logarithms = BENDS.map((bend): Warp => {
    const targets = heights.map((height) => Math.log(height + bend * median));
    return { targets, logSlope: -targets.reduce((sum, target) => sum + target, 0) };
  });
  return [{ targets: heights, logSlope: 0 }, ...logarithms];
}
