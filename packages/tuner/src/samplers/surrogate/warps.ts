/** Losses on another scale that keeps their order. */
export interface Warp {
  readonly targets: Float64Array;
  /** The sum of the log of the warp's slope at each loss, which makes likelihoods comparable. */
  readonly logSlope: number;
}

/** Where a logarithm bends, as multiples of the median's height above the best. */
const BENDS: readonly number[] = [3, 0.5, 0.1];
/** A loss is cut off at this multiple of that height, so that a huge penalty does not flatten the rest. */
const TALLEST = 1e4;

function logarithmOf(heights: Float64Array, offset: number): Warp {
  const targets = new Float64Array(heights.length);
  let logSlope = 0;
  for (let index = 0; index < heights.length; index++) {
    targets[index] = Math.log(heights[index] + offset);
    logSlope -= targets[index];
  }
  return { targets, logSlope };
}

/**
 * The losses as they are, and under logarithms that tame a heavy tail of bad trials.
 * Empty when all are equal, as there is then nothing to model.
 */
export function warpsOf(losses: readonly number[]): Warp[] {
  const sorted = new Float64Array(losses).sort();
  const least = sorted[0];
  const usual = sorted[sorted.length >> 1] - least;
  const range = Math.min(sorted[sorted.length - 1] - least, usual > 0 ? TALLEST * usual : Infinity);
  if (!(range > 0 && range < Infinity)) return [];
  const heights = new Float64Array(losses.map((loss) => Math.min(1, (loss - least) / range)));
  const median = Math.max(usual / range, 1e-100);
  const logarithms = BENDS.map((bend) => logarithmOf(heights, bend * median));
  return [{ targets: heights, logSlope: 0 }, ...logarithms];
}
