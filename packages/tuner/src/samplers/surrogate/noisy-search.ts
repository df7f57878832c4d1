import type { SearchSpace } from '../../space/search-space.js';
import type { Observation, Proposal, SearchState } from '../sampler.js';
import { descend } from './descend.js';
import { type Fit, fit } from './fit.js';
import { mostPromising } from './most-promising.js';

const MOST_TRIALS = 256;
const RADIUS = 0.3;
/** The model's own optimum is tried this often, since only a tried configuration can be the best. */
const OPTIMUM_EVERY = 6;

/** One model of the latest trials, near and far, in which each evens out the others' noise. */
export function fitThroughNoise(space: SearchSpace, history: readonly Observation[]): Fit | undefined {
  if (space.varied.length === 0) return undefined;
  return fit(space, history, {
    techniques: ['model', 'repeat'],
    usualLogNoise: -3,
    mayCouple: false,
    choose: (trials) => trials.slice(-MOST_TRIALS),
    isSpoiltBy: () => false,
  });
}

/**
 * Looks for an improvement larger than the noise. That keeps trials on the slopes around the optimum: at the
 * bottom they would show only noise, and say nothing of where it lies.
 */
export function sampleThroughNoise(state: SearchState): Proposal | undefined {
  const { space, history, pending, random } = state;
  const found = fitThroughNoise(space, history);
  if (!found) return undefined;
  const { model, trials, memo } = found;
  const region = {
    centre: trials[Math.max(0, model.fitted.indexOf(model.leastFitted))].point,
    radii: Float64Array.from(space.axes, ({ count }) => Math.max(RADIUS, 1.01 / count)),
  };
  const isOptimumDue = (history.length + pending.length + 1) % OPTIMUM_EVERY === 0;
  const optimum = isOptimumDue && space.settle(descend(space, region, model), random);
  const point =
    optimum && state.isOpen(optimum)
      ? optimum
      : mostPromising(state, found, region, model.leastFitted - model.noiseDeviation);
  return point && { point, technique: 'model', memo };
}
