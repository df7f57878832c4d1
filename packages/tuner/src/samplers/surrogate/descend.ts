import { clamp } from '../../space/axis.js';
import type { Point, SearchSpace } from '../../space/search-space.js';
import { addScaled, dot, matrix } from './cholesky.js';
import type { Region } from './climb.js';
import type { GaussianProcess } from './gaussian-process.js';

const STEPS = 20;
/** The first step's length, as a share of the region's radius. */
const FIRST_STEP = 0.5;

/** The BFGS update of an inverse Hessian, after a `move` that made the gradient `change`. */
function learnCurvature(
  inverse: readonly Float64Array[],
  move: Float64Array,
  change: Float64Array,
  pushed: Float64Array,
): void {
  const bend = dot(move, change);
  if (!(bend > 0)) return;
  for (let i = 0; i < move.length; i++) pushed[i] = dot(inverse[i], change);
  const stretch = (1 + dot(change, pushed) / bend) / bend;
  for (let i = 0; i < move.length; i++) {
    addScaled(inverse[i], move, stretch * move[i] - pushed[i] / bend, move.length);
    addScaled(inverse[i], pushed, -move[i] / bend, move.length);
  }
}

/** Goes downhill on the model from the region's centre, along the ordered axes, by BFGS. The result is yet to be settled. */
export function descend(space: SearchSpace, { centre, radii }: Region, model: GaussianProcess): Point {
  const axes = space.varied.filter((axis) => space.axes[axis].isOrdered && !Number.isNaN(centre[axis]));
  const count = axes.length;
  const lows = axes.map((axis) => Math.max(0, centre[axis] - radii[axis]));
  const highs = axes.map((axis) => Math.min(1, centre[axis] + radii[axis]));
  const [slopes, move, change, scratch, ...inverse] = matrix(count + 4, count);
  const [point, next, gradient] = [centre.slice(), centre.slice(), centre.slice()];
  // An axis that is pressed against its wall has no say.
  const slopeOf = (i: number): number => {
    const slope = gradient[axes[i]];
    return (slope > 0 ? point[axes[i]] <= lows[i] : point[axes[i]] >= highs[i]) ? 0 : slope;
  };
  let height = model.lossAndGradient(point, gradient);
  for (let i = 0; i < count; i++) slopes[i] = slopeOf(i);
  const steepness = Math.hypot(...axes.map((axis, i) => slopes[i] * radii[axis]));
  if (!(steepness > 0)) return point;
  for (let i = 0; i < count; i++) inverse[i][i] = (FIRST_STEP * radii[axes[i]] ** 2) / steepness;
  for (let step = 0, pace = 1; step < STEPS && pace > 1e-3; step++) {
    for (let i = 0; i < count; i++) {
      const axis = axes[i];
      next[axis] =
        slopes[i] === 0
          ? point[axis]
          : clamp(point[axis] - pace * dot(inverse[i], slopes), lows[i], highs[i]);
      move[i] = next[axis] - point[axis];
    }
    const nextHeight = model.lossAndGradient(next, gradient);
    if (!(nextHeight < height)) {
      pace /= 4;
      continue;
    }
    height = nextHeight;
    pace = Math.min(1, 4 * pace);
    point.set(next);
    for (let i = 0; i < count; i++) {
      change[i] = move[i] === 0 ? 0 : slopeOf(i) - slopes[i];
      slopes[i] = slopeOf(i);
    }
    learnCurvature(inverse, move, change, scratch);
  }
  return point;
}
