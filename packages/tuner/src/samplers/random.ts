import { squaredDistanceToNearest } from './distance.js';
import { firstOpen, type Proposal, type Sampler, type SearchState } from './sampler.js';

export function sampleRandomly(state: SearchState): Proposal | undefined {
  return firstOpen(state, 'random', () => state.space.blankPoint());
}

/** Of several proposals from `sample`, the one farthest from every trial so far. */
export function farthestOf(draws: number, sample: Sampler): Sampler {
  return (state: SearchState): Proposal | undefined => {
    const taken = [...state.history.map(({ point }) => point), ...state.pending];
    let farthest: Proposal | undefined;
    let widest = -1;
    for (let draw = 0; draw < draws; draw++) {
      const proposal = sample(state);
      if (!proposal) break;
      const room = squaredDistanceToNearest(state.space, proposal.point, taken);
      if (room > widest) [farthest, widest] = [proposal, room];
    }
    return farthest;
  };
}
