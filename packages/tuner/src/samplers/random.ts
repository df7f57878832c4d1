import { squaredDistanceToNearest } from './distance.js';
import { firstOpen, type Proposal, type Sampler, type SearchState } from './sampler.js';

export function sampleRandomly(state: SearchState): Proposal | undefined {
  return firstOpen(state, 'random', () => state.space.blankPoint());
}

/** How much a point's room counts when the trial nearest to it failed. */
const BESIDE_FAILURE = 0.01;

/** Of several proposals from `sample`, the one farthest from every trial so far, and if possible not by a failure. */
export function farthestOf(draws: number, sample: Sampler): Sampler {
  return (state: SearchState): Proposal | undefined => {
    const { space, ranked, pending } = state;
    const points = ranked.map(({ point }) => point);
    const failures = points.splice(ranked.findLastIndex(({ loss }) => loss < Infinity) + 1);
    points.push(...pending);
    let farthest: Proposal | undefined;
    let widest = -1;
    for (let draw = 0; draw < draws; draw++) {
      const proposal = sample(state);
      if (!proposal) break;
      const toOthers = squaredDistanceToNearest(space, proposal.point, points);
      const toFailure = squaredDistanceToNearest(space, proposal.point, failures);
      const room = toFailure < toOthers ? BESIDE_FAILURE * toFailure : toOthers;
      if (room > widest) [farthest, widest] = [proposal, room];
    }
    return farthest;
  };
}
