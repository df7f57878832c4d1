import { clamp } from '../../space/axis.js';
import type { SearchSpace } from '../../space/search-space.js';
import type { Observation } from '../sampler.js';
import { addScaled, Cholesky, dot, matrix } from './cholesky.js';
import type { GaussianProcess } from './gaussian-process.js';
import { Metric, relevanceFrom } from './metric.js';

const LENGTH_RULES = { least: -12, most: 4, maxStep: 0.7, priorPrecision: 1 } as const;
const NOISE_RULES = { least: -18, most: 2, maxStep: 2.1, priorPrecision: 0.1 } as const;
/** How strongly the length scales, taken together, are drawn toward the width of the space. */
const PULL_TO_UNIT = 0.1;
/** Among about this many axes, it is no surprise that some do not matter, and the prior on lengths has a heavy tail. */
const MANY_AXES = 30;
/** There are too many couplings to fit, so they move by small steps, in which only a lasting slope adds up. */
const TURNING = 0.02;
const MOST_COUPLED_AXES = 32;

/** All that a model has to learn, besides what has a closed form. */
export interface Settings {
  readonly metric: Metric;
  /** The log of the noise's share of the variance. */
  readonly logNoise: number;
}

export function initialSettings(space: SearchSpace, logNoise: number): Settings {
  const logLength = Math.log(0.3 * Math.sqrt(space.varied.length));
  return {
    metric: new Metric(
      space,
      space.varied.map(() => logLength),
    ),
    logNoise,
  };
}

/** `chosenAt` is the length of the history when the model's trials were chosen. */
export function toMemo(chosenAt: number, { metric, logNoise }: Settings): number[] {
  return [chosenAt, logNoise, ...metric.logLengths, ...metric.couplings];
}

export function fromMemo(space: SearchSpace, memo: readonly number[]): Settings & { chosenAt: number } {
  const end = 2 + space.varied.length;
  return {
    chosenAt: memo[0],
    logNoise: memo[1],
    metric: new Metric(space, memo.slice(2, end), memo.slice(end)),
  };
}

/** The latest that one of `techniques` left. A journal may also hold shorter ones, which have no `chosenAt`. */
export function lastMemo(
  space: SearchSpace,
  history: readonly Observation[],
  techniques: readonly string[],
): readonly number[] | undefined {
  return history.findLast(
    ({ technique, memo }) => memo && memo.length >= space.varied.length + 2 && techniques.includes(technique),
  )?.memo;
}

/** How much each varied axis matters, as far as the local search has found out. */
export function learntRelevance(space: SearchSpace, history: readonly Observation[]): Float64Array {
  const logLengths = lastMemo(space, history, ['local'])?.slice(2, 2 + space.varied.length);
  return relevanceFrom(logLengths ?? space.varied.map(() => 0));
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

/** Adds the forces of springs between place `i` of `column` and each earlier one. */
function addForces(forces: Float64Array, column: Float64Array, springs: Float64Array, i: number): void {
  let sum = 0;
  for (let j = 0; j < i; j++) {
    const force = springs[j] * (column[i] - column[j]);
    sum += force;
    forces[j] -= force;
  }
  forces[i] += sum;
}

interface Derivatives {
  /** The log-likelihood's, against each log length and then the log noise. */
  readonly slopes: Float64Array;
  /** For each of those, ∂K·alpha. */
  readonly pulls: Float64Array[];
  /** The log-likelihood's slopes against the couplings, times two. */
  readonly twists: Float64Array[];
}

function derivativesOf(
  { covariance, alpha, variance }: GaussianProcess,
  coupled: readonly number[],
): Derivatives {
  const { points, noise, columns } = covariance;
  const axisCount = columns.length;
  const slopes = new Float64Array(axisCount + 1);
  const pulls = matrix(axisCount + 1, alpha.length);
  const [changes, ...forces] = matrix(axisCount + 1, alpha.length);
  covariance.factor.inverse().forEach((row, i) => {
    // A slope is −½·trace(∂K·(K⁻¹ − alpha·alphaᵀ / variance)), and this makes `row` a row of that difference.
    addScaled(row, alpha, -alpha[i] / variance, i + 1);
    covariance.correlate(points[i], i);
    for (let axis = 0; axis < axisCount; axis++) {
      covariance.addAxis(changes.fill(0, 0, i), axis, i);
      slopes[axis] -= scaleAndWeigh(changes, covariance.slopes, row, i);
      pulls[axis][i] += dot(changes, alpha, i);
      addScaled(pulls[axis], changes, alpha[i], i);
    }
    slopes[axisCount] -= 0.5 * noise * row[i];
    pulls[axisCount][i] = noise * alpha[i];
    scaleAndWeigh(row, covariance.slopes, row, i);
    for (const axis of coupled) addForces(forces[axis], columns[axis], row, i);
  });
  const twists = matrix(axisCount, axisCount);
  for (const a of coupled) for (const b of coupled) twists[a][b] = dot(forces[a], columns[b]);
  return { slopes, pulls, twists };
}

/**
 * A model's settings after one Newton step toward the likeliest, with the average information for the curvature.
 * A prior draws the length scales toward each other, as a few trials say little about each.
 */
export function refinedSettings(model: GaussianProcess, usualLogNoise: number, mayCouple: boolean): Settings {
  const { metric, noise, factor } = model.covariance;
  const { logLengths, isOrdered, space } = metric;
  const count = logLengths.length;
  const coupled =
    mayCouple && count <= MOST_COUPLED_AXES ? [...isOrdered.keys()].filter((i) => isOrdered[i]) : [];
  const { slopes, pulls, twists } = derivativesOf(model, coupled);
  const values = [...logLengths, Math.log(noise)];
  const rules = values.map((_, i) => (i < count ? LENGTH_RULES : NOISE_RULES));
  const usualLength = ((1 - PULL_TO_UNIT) * logLengths.reduce((sum, length) => sum + length, 0)) / count;
  const curvature = new Cholesky(values.length, NOISE_RULES.priorPrecision);
  const row = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    factor.whiten(pulls[i]);
    for (let j = 0; j <= i; j++) row[j] = dot(pulls[i], pulls[j]) / (2 * model.variance);
    const gap = (i < count ? usualLength : usualLogNoise) - values[i];
    const precision = rules[i].priorPrecision / (1 + ((gap * count) / MANY_AXES) ** 2);
    curvature.addRow(row, row[i] + precision);
    slopes[i] += precision * gap;
  }
  const step = curvature.backSolve(curvature.whiten(slopes));
  const next = rules.map(({ least, most, maxStep }, i) =>
    clamp(values[i] + clamp(step[i] || 0, -maxStep, maxStep), least, most),
  );
  const lengths = next.slice(0, count);
  return {
    metric:
      coupled.length > 1
        ? metric.turned(lengths, twists, TURNING / (factor.size / count + 1))
        : new Metric(space, lengths),
    logNoise: next[count],
  };
}
