import type { Point, SearchSpace } from '../../space/search-space.js';
import { nearest, squaredDistance } from '../distance.js';
import type { Observation, Proposal, SearchState } from '../sampler.js';
import type { Region } from './climb.js';
import { type Fit, fit } from './fit.js';
import { dimensionsOf, type Metric, relevanceFrom } from './metric.js';
import { mostPromising } from './most-promising.js';
import { learntRelevance } from './settings.js';

/** These bound the cost of a model, however long the study is. */
const MOST_NEIGHBOURS = 96;
const MOST_RESTART_NEIGHBOURS = 48;
/** After a few misses each further one shrinks the region, until the cycle starts again at full size. */
const SHRINKING = { grace: 2, factor: 0.7, cycle: 12 } as const;
/** A basin's radius on each axis that matters. Its best trial has no better one so near. */
const BASIN_RADIUS = 0.15;
/** A basin is spent once this many trials lie within SPENT_RADIUS of its best. */
const SPENT_TRIALS = 4;
const SPENT_RADIUS = 0.035;
const MOST_BASIN_RANKS = 200;

/** The trust region: as wide on each axis as the centre's closest neighbours are spread, less what misses cost it. */
function regionAround(space: SearchSpace, centre: Point, { model, trials }: Fit, misses: number): Region {
  const relevance = relevanceFrom(model.covariance.metric.logLengths);
  const closest = nearest(space, centre, trials, Math.max(8, 3 * dimensionsOf(relevance)), relevance);
  const typical = Math.sqrt(
    squaredDistance(space, centre, closest[closest.length - 1].point) / space.varied.length,
  );
  const share = SHRINKING.factor ** Math.max(0, (misses % SHRINKING.cycle) - SHRINKING.grace);
  const radii = new Float64Array(centre.length);
  for (const axis of space.varied) {
    const extent = closest.reduce(
      (most, { point }) => Math.max(most, Math.abs(point[axis] - centre[axis]) || 0),
      typical,
    );
    radii[axis] = Math.max(share * extent, 1.01 / space.axes[axis].count);
  }
  return { centre, radii };
}

/** Models the trials around the one at `rank` that are no better than it, and goes where the model expects most. */
function searchAround(state: SearchState, rank: number, technique: string): Proposal | undefined {
  const { space, history, ranked } = state;
  const leader = ranked[rank];
  const found = fit(space, history, {
    techniques: [technique],
    usualLogNoise: -6,
    mayCouple: true,
    choose(trials: readonly Observation[], { logLengths }: Metric): readonly Observation[] {
      const relevance = relevanceFrom(logLengths);
      const count = Math.min(
        rank > 0 ? MOST_RESTART_NEIGHBOURS : MOST_NEIGHBOURS,
        Math.round(10 + 7 * dimensionsOf(relevance)),
      );
      const worse = trials.filter(({ loss }) => loss >= leader.loss);
      if (worse.length <= count) return worse;
      return nearest(space, worse.reduce((a, b) => (b.loss < a.loss ? b : a)).point, worse, count, relevance);
    },
    // Another technique's find may lie anywhere.
    isSpoiltBy: (trial) => rank > 0 || (trial === leader && trial.technique !== technique),
  });
  if (!found) return undefined;
  const misses = history
    .slice(history.lastIndexOf(leader) + 1)
    .filter((trial) => trial.technique === technique).length;
  const point = mostPromising(
    state,
    found,
    regionAround(space, leader.point, found, misses),
    found.model.leastFitted,
  );
  return point && { point, technique, memo: found.memo };
}

export function sampleLocally(state: SearchState): Proposal | undefined {
  return searchAround(state, 0, 'local');
}

/** The local search, in the next best basin that is not yet spent. */
export function sampleAnotherBasin(state: SearchState): Proposal | undefined {
  const { space, history, ranked } = state;
  const relevance = learntRelevance(space, history);
  const dimensions = dimensionsOf(relevance);
  for (
    let rank = 1;
    rank < Math.min(ranked.length, MOST_BASIN_RANKS) && ranked[rank].loss < Infinity;
    rank++
  ) {
    const within =
      (radius: number) =>
      ({ point }: Observation): boolean =>
        squaredDistance(space, point, ranked[rank].point, relevance) < radius * radius * dimensions;
    const leadsBasin = ranked.findIndex(within(BASIN_RADIUS)) === rank;
    if (leadsBasin && ranked.filter(within(SPENT_RADIUS)).length < SPENT_TRIALS)
      return searchAround(state, rank, 'restart');
  }
  return undefined;
}
