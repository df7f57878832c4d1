import { sampleByEvolution } from './evolution.js';
import { sampleByMutation } from './mutation.js';
import { farthestOf, sampleRandomly } from './random.js';
import type { Observation, Proposal, Sampler, SearchState } from './sampler.js';
import { sampleLocally } from './surrogate/local-search.js';
import { sampleTpe } from './tpe.js';

interface Arm {
  readonly technique: string;
  readonly sample: Sampler;
  /** Its weight before any success. */
  readonly trust: number;
  /** How fast that trust fades while it finds nothing. A search that has converged should make way. */
  readonly fading: number;
}

const ARMS: readonly Arm[] = [
  { technique: 'local', sample: sampleLocally, trust: 0.1, fading: 0.15 },
  { technique: 'mutation', sample: farthestOf(3, sampleByMutation), trust: 0.06, fading: 0 },
  { technique: 'tpe', sample: sampleTpe, trust: 0.015, fading: 0 },
  { technique: 'evolution', sample: sampleByEvolution, trust: 0.01, fading: 0 },
];

const START_UP_TRIALS = 10;
const sampleStartUp: Sampler = farthestOf(4, sampleRandomly);
/** The number of latest trials that the arms are judged by. */
const WINDOW = 30;
/** A gain below this share of the gap between the median trial and the best is polish, and earns nothing. */
const POLISH = 1e-3;

/** The area under an arm's curve of successes, as in OpenTuner: the latest uses count most. */
function credit(successes: readonly boolean[]): number {
  const area = successes.reduce((sum, isSuccess, index) => sum + (isSuccess ? index + 1 : 0), 0);
  return (2 * area) / ((successes.length + 1) * (successes.length + 2));
}

function weigh({ history, ranked }: SearchState): number[] {
  const median = ranked[ranked.findLastIndex(({ loss }) => loss < Infinity) >> 1];
  const isSuccess = ({ gain }: Observation): boolean => gain > POLISH * (median.loss - ranked[0].loss);
  const recent = history.slice(-WINDOW);
  const drought = recent.slice(recent.findLastIndex(isSuccess) + 1);
  return ARMS.map(({ technique, trust, fading }) => {
    const isOwn = (trial: Observation): boolean => trial.technique === technique;
    return trust / (1 + fading * drought.filter(isOwn).length) + credit(recent.filter(isOwn).map(isSuccess));
  });
}

/** Gives each trial to a technique, with odds that follow its recent success. */
export function sampleByBandit(state: SearchState): Proposal | undefined {
  const { ranked, random } = state;
  if (ranked.length < START_UP_TRIALS || ranked[1].loss === Infinity) return sampleStartUp(state);
  // An exponential race puts the arms in order, each next with odds in proportion to its weight.
  const race = weigh(state)
    .map((weight, index) => ({ arm: ARMS[index], finish: -Math.log(1 - random()) / weight }))
    .sort((a, b) => a.finish - b.finish);
  for (const { arm } of race) {
    const proposal = arm.sample(state);
    if (proposal) return proposal;
  }
  return undefined;
}
