import type { Point, SearchSpace } from '../../space/search-space.js';
import { squaredDistance, squaredDistanceToNearest } from '../distance.js';
import type { Observation, Proposal, SearchState } from '../sampler.js';
import { climb, type Region } from './climb.js';
import { GaussianProcess } from './gaussian-process.js';
import { warpsOf } from './warps.js';

/** Fitting costs the cube of this, however long the study is. */
const MAX_NEIGHBOURS = 48;

function nearest(
  space: SearchSpace,
  centre: Point,
  trials: readonly Observation[],
  count: number,
): Observation[] {
  return trials
    .map((trial) => ({ trial, distance: squaredDistance(space, centre, trial.point) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, count)
    .map(({ trial }) => trial);
}

/** The trust region: as wide on each axis as the centre's closest neighbours are spread. */
function regionAround(space: SearchSpace, centre: Point, neighbours: readonly Point[]): Region {
  const radii = new Float64Array(centre.length);
  const closest = neighbours.slice(0, Math.max(8, 3 * space.varied.length));
  const typical = Math.sqrt(
    squaredDistance(space, centre, closest[closest.length - 1]) / space.varied.length,
  );
  for (const axis of space.varied) {
    const extent = closest.reduce(
      (most, point) => Math.max(most, Math.abs(point[axis] - centre[axis]) || 0),
      0,
    );
    radii[axis] = Math.max(extent, typical, 1.01 / space.axes[axis].count);
  }
  return { centre, radii };
}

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
 * Models the trials nearest to the best one, and goes where the model expects most improvement.
 * Failed and running trials stay out of the model, as made-up values would bend it, and repel the search instead.
 */
export function sampleLocally(state: SearchState): Proposal | undefined {
  const { space, history, ranked, pending } = state;
  const centre = ranked[0].point;
  const count = Math.min(MAX_NEIGHBOURS, 10 + 7 * space.varied.length);
  const neighbours = nearest(
    space,
    centre,
    ranked.filter(({ loss }) => loss < Infinity),
    count,
  );
  const warps = warpsOf(neighbours.map(({ loss }) => loss));
  if (warps.length === 0) return undefined;
  const points = neighbours.map(({ point }) => point);
  const failures = nearest(
    space,
    centre,
    ranked.filter(({ loss }) => loss === Infinity),
    count >> 1,
  );
  const shunned = [...failures.map(({ point }) => point), ...pending];

  // Each model leaves the next one settings that are a step better, so the cost of fitting is spread over the study.
  const initial = GaussianProcess.initialSettings(space);
  const last = history.findLast(({ memo }) => memo?.length === initial.length)?.memo;
  const sample = { space, points, warps };
  const model = new GaussianProcess(sample, last ?? new GaussianProcess(sample, initial).refinedSettings());
  const point = climb(
    state,
    regionAround(space, centre, points),
    (candidate) => model.logExpectedImprovement(candidate) + logSafety(space, candidate, points, shunned),
  );
  return point && { point, technique: 'local', memo: model.refinedSettings() };
}
