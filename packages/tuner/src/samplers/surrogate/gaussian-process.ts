import type { Point } from '../../space/search-space.js';
import { normalBelow, normalDensity } from '../draws.js';
import { addScaled, dot } from './cholesky.js';
import type { Covariance } from './covariance.js';
import type { Warp } from './warps.js';

/** Settings fitted to a few trials make the model too sure of itself. */
const DOUBT = 1.2;

/** On the scale of the model's warp. */
export interface Prediction {
  readonly loss: number;
  readonly deviation: number;
}

/** A Gaussian process with a constant mean. Given the covariance, the mean and the variance have closed forms. */
export class GaussianProcess {
  readonly covariance: Covariance;
  /** K⁻¹·(targets − mean). */
  readonly alpha: Float64Array;
  readonly variance: number;
  /** The loss at each of the covariance's points, without its noise. */
  readonly fitted: Float64Array;
  readonly leastFitted: number;
  readonly #mean: number;

  /** `warps` are the losses at the covariance's points, seen in several ways. The model keeps the likeliest. */
  constructor(covariance: Covariance, warps: readonly Warp[]) {
    const { factor, noise } = covariance;
    const { size } = factor;
    const ones = factor.whiten(new Float64Array(size).fill(1));
    const fits = warps.map(({ targets, logSlope }) => {
      const residual = factor.whiten(targets.slice());
      const mean = dot(residual, ones) / dot(ones, ones);
      addScaled(residual, ones, -mean, size);
      const variance = dot(residual, residual) / size;
      return { targets, residual, mean, variance, likelihood: logSlope - (size / 2) * Math.log(variance) };
    });
    const fit = fits.reduce((best, other) => (other.likelihood > best.likelihood ? other : best));
    this.covariance = covariance;
    this.#mean = fit.mean;
    this.variance = fit.variance;
    this.alpha = factor.backSolve(fit.residual);
    this.fitted = fit.targets.slice();
    addScaled(this.fitted, this.alpha, -noise, size);
    this.leastFitted = this.fitted.reduce((least, loss) => Math.min(least, loss));
  }

  get noiseDeviation(): number {
    return Math.sqrt(this.covariance.noise * this.variance);
  }

  /** The loss to expect at `point`. Writes its slope on each ordered axis that matters there. */
  lossAndGradient(point: Point, gradient: Point): number {
    const size = this.alpha.length;
    const loss = this.#mean + dot(this.covariance.correlate(point, size), this.alpha, size);
    this.covariance.writeGradient(gradient, this.alpha);
    return loss;
  }

  predict(point: Point): Prediction {
    const size = this.alpha.length;
    const row = this.covariance.correlate(point, size);
    const loss = this.#mean + dot(row, this.alpha, size);
    this.covariance.factor.whiten(row);
    return { loss, deviation: DOUBT * Math.sqrt(this.variance * Math.max(1 - dot(row, row, size), 1e-14)) };
  }

  /** The log of how far below `bar` the loss at `point` is expected to fall. */
  logExpectedImprovement(point: Point, bar: number): number {
    const { loss, deviation } = this.predict(point);
    const z = (bar - loss) / deviation;
    // Far in the tail the exact form cancels to nothing, and its asymptote takes over.
    if (z < -4) return Math.log(deviation / (Math.sqrt(2 * Math.PI) * (z * z + 3))) - 0.5 * z * z;
    return Math.log(deviation * (z * normalBelow(z) + normalDensity(z)));
  }
}
