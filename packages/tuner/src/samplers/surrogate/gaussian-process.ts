import { clamp } from '../../space/axis.js';
import type { Point, SearchSpace } from '../../space/search-space.js';
import { squaredGap } from '../distance.js';
import { normalBelow, normalDensity } from '../normal-distribution.js';
import { Cholesky, dot } from './cholesky.js';
import type { Warp } from './warps.js';

const LEAST_LOG_NOISE = -18;
const PRIOR_LOG_NOISE = -6;
const NOISE_PRECISION = 0.1;
const SCALE_PRECISION = 1;
const MAX_STEP = 0.7;
/** How strongly the length scales, taken together, are drawn toward the width of the space. */
const PULL_TO_UNIT = 0.1;
const LOG_SCALE_LIMITS = [-12, 4] as const;
/** Settings fitted to a few trials make the model too sure of itself. */
const DOUBT = 1.2;

/** The trials that a model is fitted to. */
export interface Sample {
  readonly space: SearchSpace;
  readonly points: readonly Point[];
  /** The losses, seen in several ways. The model keeps the likeliest. */
  readonly warps: readonly Warp[];
}

/** The Matérn 5/2 kernel at a squared distance. */
function correlation(square: number): number {
  const r = Math.sqrt(5 * square);
  return (1 + r + (r * r) / 3) * Math.exp(-r);
}

/** The kernel's slope against the log of a length scale, for each unit of that axis's scaled squared gap. */
function correlationSlope(square: number): number {
  const r = Math.sqrt(5 * square);
  return (5 / 3) * (1 + r) * Math.exp(-r);
}

/**
 * A Gaussian process with a constant mean. Its settings are the log of a length scale for each varied axis,
 * then the log of the noise's share of the variance; the mean and the variance have closed forms.
 */
export class GaussianProcess {
  readonly settings: readonly number[];
  readonly #sample: Sample;
  /** 1 / length², by varied axis. */
  readonly #weights: Float64Array;
  /** The sample's coordinates, by varied axis. */
  readonly #columns: readonly Float64Array[];
  readonly #factor: Cholesky;
  /** K⁻¹·(targets − mean). */
  readonly #alpha: Float64Array;
  readonly #mean: number;
  readonly #variance: number;
  /** The least fitted value among the sample. */
  readonly #incumbent: number;
  readonly #scratch: Float64Array;

  static initialSettings(space: SearchSpace): number[] {
    return [...space.varied.map(() => Math.log(0.3 * Math.sqrt(space.varied.length))), PRIOR_LOG_NOISE];
  }

  constructor(sample: Sample, settings: readonly number[]) {
    const { space, points, warps } = sample;
    const size = points.length;
    this.settings = settings;
    this.#sample = sample;
    this.#weights = new Float64Array(space.varied.map((_, index) => Math.exp(-2 * settings[index])));
    this.#columns = space.varied.map((axis) => new Float64Array(points.map((point) => point[axis])));
    this.#scratch = new Float64Array(size);
    const noise = Math.exp(settings[space.varied.length]);
    const matrix = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      const squares = this.#squaresTo(points[i], i);
      for (let j = 0; j < i; j++) matrix[i * size + j] = correlation(squares[j]);
      matrix[i * size + i] = 1 + noise;
    }
    this.#factor = new Cholesky(matrix, size, noise);

    const ones = this.#factor.whiten(new Float64Array(size).fill(1));
    const fits = warps.map(({ targets, logSlope }) => {
      const residual = this.#factor.whiten(targets.slice());
      const mean = dot(residual, ones) / dot(ones, ones);
      for (let i = 0; i < size; i++) residual[i] -= mean * ones[i];
      const variance = dot(residual, residual) / size;
      return { targets, residual, mean, variance, likelihood: logSlope - (size / 2) * Math.log(variance) };
    });
    const fit = fits.reduce((best, other) => (other.likelihood > best.likelihood ? other : best));
    this.#mean = fit.mean;
    this.#variance = fit.variance;
    this.#alpha = this.#factor.backSolve(fit.residual);
    this.#incumbent = fit.targets.reduce(
      (least, target, i) => Math.min(least, target - noise * this.#alpha[i]),
      Infinity,
    );
  }

  /** Scaled squared distances from `point` to the first `count` of the sample. The next call overwrites them. */
  #squaresTo(point: Point, count: number): Float64Array {
    const { varied, axes } = this.#sample.space;
    const squares = this.#scratch;
    for (let i = 0; i < count; i++) squares[i] = 0;
    for (let index = 0; index < varied.length; index++) {
      const column = this.#columns[index];
      const weight = this.#weights[index];
      const unit = point[varied[index]];
      const { isOrdered } = axes[varied[index]];
      for (let i = 0; i < count; i++) squares[i] += weight * squaredGap(unit, column[i], isOrdered);
    }
    return squares;
  }

  /** The log of the improvement to expect at `point`. */
  logExpectedImprovement(point: Point): number {
    const size = this.#alpha.length;
    const row = this.#squaresTo(point, size);
    for (let i = 0; i < size; i++) row[i] = correlation(row[i]);
    const mean = this.#mean + dot(row, this.#alpha);
    this.#factor.whiten(row);
    const deviation = DOUBT * Math.sqrt(this.#variance * Math.max(1 - dot(row, row), 1e-14));
    const z = (this.#incumbent - mean) / deviation;
    // Far in the tail the exact form cancels to nothing, and its asymptote takes over.
    if (z < -4) return Math.log(deviation / (Math.sqrt(2 * Math.PI) * (z * z + 3))) - 0.5 * z * z;
    return Math.log(deviation * (z * normalBelow(z) + normalDensity(z)));
  }

  /** For each setting, the log-likelihood's slope and (∂K/∂setting)·alpha. */
  #derivatives(): { slopes: Float64Array; pulls: Float64Array[] } {
    const { space, points } = this.#sample;
    const alpha = this.#alpha;
    const size = alpha.length;
    const axisCount = space.varied.length;
    const inverse = this.#factor.inverse();
    const noise = Math.exp(this.settings[axisCount]);
    const slopes = new Float64Array(axisCount + 1);
    const pulls = this.settings.map(() => new Float64Array(size));
    const precision = 1 / this.#variance;
    for (let i = 0; i < size; i++) {
      const row = this.#squaresTo(points[i], i);
      for (let j = 0; j < i; j++) row[j] = correlationSlope(row[j]);
      for (let index = 0; index < axisCount; index++) {
        const column = this.#columns[index];
        const pull = pulls[index];
        const weight = this.#weights[index];
        const { isOrdered } = space.axes[space.varied[index]];
        for (let j = 0; j < i; j++) {
          const change = row[j] * weight * squaredGap(column[i], column[j], isOrdered);
          slopes[index] += change * (alpha[i] * alpha[j] * precision - inverse[i * size + j]);
          pull[i] += change * alpha[j];
          pull[j] += change * alpha[i];
        }
      }
      slopes[axisCount] += 0.5 * noise * (alpha[i] * alpha[i] * precision - inverse[i * size + i]);
      pulls[axisCount][i] = noise * alpha[i];
    }
    return { slopes, pulls };
  }

  /**
   * The model after one Newton step toward the likeliest settings, with the average information for the
   * curvature. A prior draws the length scales toward each other, as a few trials say little about each.
   */
  refined(): GaussianProcess {
    const { slopes, pulls } = this.#derivatives();
    const count = slopes.length;
    const scales = this.settings.slice(0, -1);
    const usual = scales.reduce((sum, scale) => sum + scale, 0) / scales.length;
    const shared = (1 - PULL_TO_UNIT) * usual;
    const curvature = new Float64Array(count * count);
    for (let i = 0; i < count; i++) {
      this.#factor.whiten(pulls[i]);
      for (let j = 0; j <= i; j++) curvature[i * count + j] = dot(pulls[i], pulls[j]) / (2 * this.#variance);
      const [prior, precision] =
        i < scales.length ? [shared, SCALE_PRECISION] : [PRIOR_LOG_NOISE, NOISE_PRECISION];
      slopes[i] += precision * (prior - this.settings[i]);
      curvature[i * count + i] += precision;
    }
    const newton = new Cholesky(curvature, count, NOISE_PRECISION);
    const step = newton.backSolve(newton.whiten(slopes));
    const settings = this.settings.map((value, i) =>
      i < scales.length
        ? clamp(value + clamp(step[i] || 0, -MAX_STEP, MAX_STEP), ...LOG_SCALE_LIMITS)
        : clamp(value + clamp(step[i] || 0, -3 * MAX_STEP, 3 * MAX_STEP), LEAST_LOG_NOISE, 0),
    );
    return new GaussianProcess(this.#sample, settings);
  }
}
