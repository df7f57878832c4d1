import { clamp } from '../../space/axis.js';
import type { Point, SearchSpace } from '../../space/search-space.js';
import { normalBelow, normalDensity } from '../normal-distribution.js';
import { addScaled, Cholesky, dot } from './cholesky.js';
import { Kernel } from './kernel.js';
import type { Warp } from './warps.js';

const PRIOR_LOG_NOISE = -6;
const LENGTH_RULES = { least: -12, most: 4, maxStep: 0.7, priorPrecision: 1 } as const;
const NOISE_RULES = { least: -18, most: 0, maxStep: 2.1, priorPrecision: 0.1 } as const;
/** How strongly the length scales, taken together, are drawn toward the width of the space. */
const PULL_TO_UNIT = 0.1;
/** Settings fitted to a few trials make the model too sure of itself. */
const DOUBT = 1.2;

/** The trials that a model is fitted to. */
export interface Sample {
  readonly space: SearchSpace;
  readonly points: readonly Point[];
  /** The losses, seen in several ways. The model keeps the likeliest. */
  readonly warps: readonly Warp[];
}

/** On the scale of the model's warp. */
export interface Prediction {
  readonly loss: number;
  readonly deviation: number;
}

/** Multiplies the first `count` of `values` by `factors`, and returns their dot product with `weights`. */
function scaleAndWeigh(
  values: Float64Array,
  factors: Float64Array,
  weights: Float64Array,
  count: number,
): number {
  let sum = 0;
  for (let i = 0; i < count; i++) {
    values[i] *= factors[i];
    sum += values[i] * weights[i];
  }
  return sum;
}

/**
 * A Gaussian process with a constant mean. Its settings are the log of a length scale for each varied axis,
 * then the log of the noise's share of the variance; the mean and the variance have closed forms.
 */
export class GaussianProcess {
  readonly #settings: readonly number[];
  readonly #points: readonly Point[];
  readonly #kernel: Kernel;
  readonly #factor: Cholesky;
  /** K⁻¹·(targets − mean). */
  readonly #alpha: Float64Array;
  readonly #mean: number;
  readonly #variance: number;
  /** The least fitted value among the sample. */
  readonly #incumbent: number;

  static initialSettings(space: SearchSpace): number[] {
    return [...space.varied.map(() => Math.log(0.3 * Math.sqrt(space.varied.length))), PRIOR_LOG_NOISE];
  }

  constructor({ space, points, warps }: Sample, settings: readonly number[]) {
    const size = points.length;
    const noise = Math.exp(settings[space.varied.length]);
    const kernel = new Kernel(space, points, settings.slice(0, -1));
    const factor = new Cholesky(size, noise, (row, index) => {
      row.set(kernel.correlate(points[index], index));
      row[index] = 1 + noise;
    });
    const ones = factor.whiten(new Float64Array(size).fill(1));
    const fits = warps.map(({ targets, logSlope }) => {
      const residual = factor.whiten(targets.slice());
      const mean = dot(residual, ones) / dot(ones, ones);
      addScaled(residual, ones, -mean, size);
      const variance = dot(residual, residual) / size;
      return { targets, residual, mean, variance, likelihood: logSlope - (size / 2) * Math.log(variance) };
    });
    const fit = fits.reduce((best, other) => (other.likelihood > best.likelihood ? other : best));
    this.#settings = settings;
    this.#points = points;
    this.#kernel = kernel;
    this.#factor = factor;
    this.#mean = fit.mean;
    this.#variance = fit.variance;
    this.#alpha = factor.backSolve(fit.residual);
    const fitted = fit.targets.slice();
    addScaled(fitted, this.#alpha, -noise, size);
    this.#incumbent = fitted.sort()[0];
  }

  predict(point: Point): Prediction {
    const row = this.#kernel.correlate(point, this.#alpha.length);
    const loss = this.#mean + dot(row, this.#alpha);
    this.#factor.whiten(row);
    const deviation = DOUBT * Math.sqrt(this.#variance * Math.max(1 - dot(row, row), 1e-14));
    return { loss, deviation };
  }

  /** The log of the improvement to expect at `point`. */
  logExpectedImprovement(point: Point): number {
    const { loss, deviation } = this.predict(point);
    const z = (this.#incumbent - loss) / deviation;
    // Far in the tail the exact form cancels to nothing, and its asymptote takes over.
    if (z < -4) return Math.log(deviation / (Math.sqrt(2 * Math.PI) * (z * z + 3))) - 0.5 * z * z;
    return Math.log(deviation * (z * normalBelow(z) + normalDensity(z)));
  }

  /** For each setting, the log-likelihood's slope and (∂K/∂setting)·alpha. */
  #derivatives(): { slopes: Float64Array; pulls: Float64Array[] } {
    const alpha = this.#alpha;
    const kernel = this.#kernel;
    const axisCount = kernel.gaps.length;
    const noise = Math.exp(this.#settings[axisCount]);
    const slopes = new Float64Array(axisCount + 1);
    const pulls = this.#settings.map(() => new Float64Array(alpha.length));
    this.#factor.inverse().forEach((row, i) => {
      // A slope is −½·trace(∂K·(K⁻¹ − alpha·alphaᵀ / variance)), and this makes `row` a row of that difference.
      addScaled(row, alpha, -alpha[i] / this.#variance, i + 1);
      kernel.correlate(this.#points[i], i);
      for (let axis = 0; axis < axisCount; axis++) {
        const changes = kernel.gaps[axis];
        slopes[axis] -= scaleAndWeigh(changes, kernel.slopes, row, i);
        pulls[axis][i] += dot(changes, alpha, i);
        addScaled(pulls[axis], changes, alpha[i], i);
      }
      slopes[axisCount] -= 0.5 * noise * row[i];
      pulls[axisCount][i] = noise * alpha[i];
    });
    return { slopes, pulls };
  }

  /**
   * The settings after one Newton step toward the likeliest, with the average information for the curvature.
   * A prior draws the length scales toward each other, as a few trials say little about each.
   */
  refinedSettings(): number[] {
    const { slopes, pulls } = this.#derivatives();
    const settings = this.#settings;
    const lengths = settings.slice(0, -1);
    const usualLength =
      ((1 - PULL_TO_UNIT) * lengths.reduce((sum, length) => sum + length, 0)) / lengths.length;
    const rules = settings.map((_, i) => (i < lengths.length ? LENGTH_RULES : NOISE_RULES));
    const curvature = new Cholesky(settings.length, NOISE_RULES.priorPrecision, (row, i) => {
      this.#factor.whiten(pulls[i]);
      for (let j = 0; j <= i; j++) row[j] = dot(pulls[i], pulls[j]) / (2 * this.#variance);
      row[i] += rules[i].priorPrecision;
      slopes[i] +=
        rules[i].priorPrecision * ((i < lengths.length ? usualLength : PRIOR_LOG_NOISE) - settings[i]);
    });
    const step = curvature.backSolve(curvature.whiten(slopes));
    return rules.map(({ least, most, maxStep }, i) =>
      clamp(settings[i] + clamp(step[i] || 0, -maxStep, maxStep), least, most),
    );
  }
}
