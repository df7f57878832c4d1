import type { Point, SearchSpace } from '../../space/search-space.js';
import { squaredDistance, squaredDistanceToNearest } from '../distance.js';
import type { Observation, Proposal, SearchState } from '../sampler.js';
import { climb, type Region } from './climb.js';
import { GaussianProcess } from './gaussian-process.js';
import { warpsOf } from './warps.js';

/** Fitting costs the cube of this, however long the study is. */
const MAX_NEIGHBOURS = 48;
/** A basin's radius on each axis. Its best trial has no better one so near. */
const BASIN_RADIUS = 0.15;
/** A basin is spent once this many trials lie within SPENT_RADIUS of its best. */
const SPENT_TRIALS = 4;
const SPENT_RADIUS = 0.035;
const MOST_BASIN_RANKS = 200;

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
 * Models the trials around the one at `rank` that are no better than it, and goes where the model expects most improvement.
 * Failed and running trials stay out of the model, as made-up values would bend it, and repel the search instead.
 */
function searchAround(state: SearchState, rank: number, technique: string): Proposal | undefined {
  const { space, history, ranked, pending } = state;
  const centre = ranked[rank].point;
  const count = Math.min(MAX_NEIGHBOURS, 10 + 7 * space.varied.length);
  const neighbours = nearest(
    space,
    centre,
    ranked.slice(rank).filter(({ loss }) => loss < Infinity),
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
  const last = history.findLast(
    (trial) => trial.technique === technique && trial.memo?.length === initial.length,
  )?.memo;
  const sample = { space, points, warps };
  const model = new GaussianProcess(sample, last ?? new GaussianProcess(sample, initial).refinedSettings());
  const point = climb(
    state,
    regionAround(space, centre, points),
    (candidate) => model.logExpectedImprovement(candidate) + logSafety(space, candidate, points, shunned),
  );
  return point && { point, technique, memo: model.refinedSettings() };
}

export function sampleLocally(state: SearchState): Proposal | undefined {
  return searchAround(state, 0, 'local');
}

/** The local search, in the next best basin that is not yet spent. */
export function sampleAnotherBasin(state: SearchState): Proposal | undefined {
  const { space, ranked } = state;
  for (
    let rank = 1;
    rank < Math.min(ranked.length, MOST_BASIN_RANKS) && ranked[rank].loss < Infinity;
    rank++
  ) {
    const within =
      (radius: number) =>
      ({ point }: Observation): boolean =>
        squaredDistance(space, point, ranked[rank].point) < radius * radius * space.varied.length;
    const leadsBasin = ranked.findIndex(within(BASIN_RADIUS)) === rank;
    if (leadsBasin && ranked.filter(within(SPENT_RADIUS)).length < SPENT_TRIALS)
      return searchAround(state, rank, 'restart');
  }
  return undefined;
}
