import type { Point, SearchSpace } from '../../space/search-space.js';
import { nearest, squaredDistanceToNearest } from '../distance.js';
import { hasLoss, type SearchState } from '../sampler.js';
import { climb, type Region } from './climb.js';
import { descend } from './descend.js';
import type { Fit } from './fit.js';

const MOST_FAILURES = 24;

/** The log of a weight that falls from 1 beside a good point, through 0.2 halfway, to 0 beside a shunned one. */
function logSafety(
  space: SearchSpace,
  point: Point,
  good: readonly Point[],
  shunned: readonly Point[],
): number {
  if (shunned.length === 0) return 0;
  const ratio =
    squaredDistanceToNearest(space, point, good) / squaredDistanceToNearest(space, point, shunned);
  return -Math.log1p(4 * ratio * ratio * ratio);
}

/**
 * The open point of the region where the model expects the loss to fall farthest below `bar`. Failed and running
 * trials stay out of the model, as made-up values would bend it, and repel the search instead.
 */
export function mostPromising(
  state: SearchState,
  { model, trials }: Fit,
  region: Region,
  bar: number,
): Point | undefined {
  const { space, ranked, pending } = state;
  const good = trials.map(({ point }) => point);
  const failures = ranked.slice(ranked.findLastIndex(hasLoss) + 1);
  const shunned = [
    ...nearest(space, region.centre, failures, MOST_FAILURES).map(({ point }) => point),
    ...pending,
  ];
  return climb(
    state,
    region,
    descend(space, region, model),
    (point) => model.logExpectedImprovement(point, bar) + logSafety(space, point, good, shunned),
  );
}
