import type { Point } from '../space/search-space.js';
import { ParzenDensity } from './parzen.js';
import { sampleRandomly } from './random.js';
import type { Proposal, SearchState } from './sampler.js';

const START_UP_TRIALS = 10;
const GOOD_SHARE = 0.1;
const MAX_GOOD = 25;
/** A long study's other trials are thinned evenly to this many, which bounds the cost of a trial. */
const MAX_BAD = 400;
const CANDIDATES = 24;

/**
 * The tree-structured Parzen estimator: draws from the density of the best trials, and keeps the draw that
 * is least like the rest. Failed and running trials count among the rest, so the search leaves them.
 */
export function sampleTpe(state: SearchState): Proposal | undefined {
  const { space, ranked, pending, random } = state;
  const goodCount = ranked
    .slice(0, Math.min(Math.ceil(GOOD_SHARE * ranked.length), MAX_GOOD))
    .filter(({ loss }) => loss < Infinity).length;
  if (ranked.length < START_UP_TRIALS) return sampleRandomly(state);
  const points = ranked.map(({ point }) => point);
  const stride = Math.ceil(points.length / MAX_BAD);
  const good = new ParzenDensity(space, points.slice(0, goodCount));
  const bad = new ParzenDensity(space, [
    ...points.slice(goodCount).filter((_, rank) => rank % stride === 0),
    ...pending,
  ]);
  let best: Point | undefined;
  let bestScore = -Infinity;
  for (let candidate = 0; candidate < CANDIDATES; candidate++) {
    const point = space.settle(good.draw(random), random);
    const score = good.logDensity(point) - bad.logDensity(point);
    if (score > bestScore && state.isOpen(point)) [best, bestScore] = [point, score];
  }
  return best && { point: best, technique: 'tpe' };
}
