import { clamp } from '../space/axis.js';
import type { Point, SearchSpace } from '../space/search-space.js';
import { squaredDistance } from './distance.js';
import { normal } from './draws.js';
import { firstOpen, hasLoss, type Observation, type Proposal, type SearchState } from './sampler.js';
import { addScaled, Cholesky, dot, matrix } from './surrogate/cholesky.js';
import { warpsOf } from './surrogate/warps.js';

/** Of a long study, only this many of the first trials and of the last are looked at. */
const MOST_AT_EACH_END = 150;
/** Trials closer than this share of the ball's radius lie in one ripple, and only the first of them counts. */
const SPACING = 0.12;
/** How strongly the axes are held to one curvature, for each unit of the variance that a bowl leaves unexplained. */
const STIFFNESS = 50;
/** In units of the ball's radius on one axis. */
const LONGEST_MOVE = 1.5;

interface Ball {
  readonly trials: readonly Observation[];
  readonly squaredRadius: number;
}

/** The latest are looked at first, as they are the likeliest to be near. */
function isCrowded(space: SearchSpace, point: Point, others: readonly Point[], square: number): boolean {
  for (let index = others.length - 1; index >= 0; index--)
    if (squaredDistance(space, point, others[index]) < square) return true;
  return false;
}

/** Trials spread over a ball of random size around the best, or undefined when there are too few to fit. */
function ballAroundBest(
  { space, history, ranked, random }: SearchState,
  axes: readonly number[],
): Ball | undefined {
  const usable = history.filter(
    (trial) => hasLoss(trial) && axes.every((axis) => !Number.isNaN(trial.point[axis])),
  );
  usable.splice(MOST_AT_EACH_END, usable.length - 2 * MOST_AT_EACH_END);
  const least = 2 * axes.length + 6;
  if (usable.length < least) return undefined;
  const squares = usable.map(({ point }) => squaredDistance(space, ranked[0].point, point));
  const squaredRadius = new Float64Array(squares).sort()[
    Math.floor(least - 1 + (usable.length - least + 1) * random() ** 0.7)
  ];
  const trials: Observation[] = [];
  const points: Point[] = [];
  for (let index = 0; index < usable.length && trials.length < least + 80; index++) {
    const { point } = usable[index];
    if (squares[index] > squaredRadius || isCrowded(space, point, points, SPACING ** 2 * squaredRadius))
      continue;
    trials.push(usable[index]);
    points.push(point);
  }
  return trials.length < least ? undefined : { trials, squaredRadius };
}

/** For `offsets` by axis and then by trial, the offset of the bottom of the bowl that fits `losses` best. */
function bottomOfBowl(offsets: readonly Float64Array[], losses: Float64Array): number[] | undefined {
  const count = offsets.length;
  const squares = offsets.map((column) => column.map((offset) => offset * offset));
  const [ones, radial] = matrix(2, losses.length);
  ones.fill(1);
  for (const column of squares) addScaled(radial, column, 1, losses.length);
  const features = [ones, radial, ...offsets, ...squares];
  const products = features.map((feature, i) =>
    Float64Array.from(features.slice(0, i + 1), (other) => dot(feature, other)),
  );
  const solve = (stiffness: number): Float64Array => {
    const factor = new Cholesky(features.length, 1e-9);
    for (const [i, row] of products.entries())
      factor.addRow(row, row[i] + (i < 2 + count ? 0 : stiffness) + 1e-7);
    return factor.backSolve(factor.whiten(Float64Array.from(features, (feature) => dot(feature, losses))));
  };
  const residuals = losses.slice();
  for (const [i, weight] of solve(1e-4).entries()) addScaled(residuals, features[i], -weight, losses.length);
  const variance = dot(losses, losses) / losses.length - (dot(losses, ones) / losses.length) ** 2;
  const unexplained = dot(residuals, residuals) / (losses.length - features.length + 1) / variance;
  const weights = solve(STIFFNESS * unexplained);
  const bends = offsets.map((_, i) => weights[1] + weights[2 + count + i]);
  // The worse the fit, the less a flat axis is believed.
  const leastBend = (Math.min(0.3, unexplained + 1e-6) * bends.reduce((a, b) => a + b)) / count;
  return leastBend > 0
    ? bends.map((bend, i) => -weights[2 + i] / (2 * Math.max(bend, leastBend)))
    : undefined;
}

/** Fits a bowl to trials around the best, by least squares, and tries its bottom. It sees through ripples. */
export function sampleTrend(state: SearchState): Proposal | undefined {
  const { space, ranked, random } = state;
  const centre = ranked[0].point;
  const axes = space.varied.filter((axis) => space.axes[axis].isOrdered && !Number.isNaN(centre[axis]));
  const ball = axes.length > 0 ? ballAroundBest(state, axes) : undefined;
  if (!ball) return undefined;
  const unit = Math.sqrt(ball.squaredRadius / axes.length);
  const [plain] = warpsOf(ball.trials.map(({ loss }) => loss));
  const offsets = axes.map((axis) =>
    Float64Array.from(ball.trials, ({ point }) => (point[axis] - centre[axis]) / unit),
  );
  const bottom = plain && bottomOfBowl(offsets, plain.targets);
  if (!bottom) return undefined;
  return firstOpen(state, 'trend', (attempt: number): Point => {
    const point = centre.slice();
    for (const [i, axis] of axes.entries())
      point[axis] += unit * (clamp(bottom[i], -LONGEST_MOVE, LONGEST_MOVE) + 0.02 * attempt * normal(random));
    return point;
  });
}
