import { sampleByEvolution } from './evolution.js';
import { sampleByMutation } from './mutation.js';
import { farthestOf, sampleRandomly } from './random.js';
import type { Observation, Proposal, Sampler, SearchState } from './sampler.js';
import { sampleAnotherBasin, sampleLocally } from './surrogate/local-search.js';
import { sampleTpe } from './tpe.js';

interface Arm {
  readonly technique: string;
  readonly sample: Sampler;
  /** Its weight before any success. */
  readonly trust: number;
  /** How fast that trust fades while it finds nothing. */
  readonly fading?: number;
  /** It runs only once the best basin has nothing more to give. */
  readonly awaitsStall?: boolean;
}

const sampleSpread: Sampler = farthestOf(4, sampleRandomly);

const ARMS: readonly Arm[] = [
  { technique: 'local', sample: sampleLocally, trust: 0.1, fading: 0.15 },
  { technique: 'mutation', sample: farthestOf(3, sampleByMutation), trust: 0.06 },
  { technique: 'tpe', sample: sampleTpe, trust: 0.015 },
  { technique: 'evolution', sample: sampleByEvolution, trust: 0.01 },
  { technique: 'restart', sample: sampleAnotherBasin, trust: 0.2, awaitsStall: true },
  { technique: 'random', sample: sampleSpread, trust: 0.03, awaitsStall: true },
];

const START_UP_TRIALS = 10;
/** The number of latest trials that the arms are judged by. */
const WINDOW = 30;
/** A gain below this share of the gap between a typical trial and the best is polish, and earns nothing. */
const POLISH = 1e-3;
/** The search has stalled when this many trials differ only by polish, and none of the last few succeeded. */
const STALL_TIES = 5;
const STALL_DROUGHT = 6;

/** The area under an arm's curve of successes, as in OpenTuner: the latest uses count most. */
function credit(successes: readonly boolean[]): number {
  const area = successes.reduce((sum, isSuccess, index) => sum + (isSuccess ? index + 1 : 0), 0);
  return (2 * area) / ((successes.length + 1) * (successes.length + 2));
}

function weigh({ history, ranked }: SearchState): number[] {
  const worst = ranked.findLastIndex(({ loss }) => loss < Infinity);
  const gapAt = (rank: number): number => ranked[Math.floor(rank)].loss - ranked[0].loss;
  const polish = POLISH * gapAt(worst / 2);
  const isSuccess = ({ gain }: Observation): boolean => gain > polish;
  const recent = history.slice(-WINDOW);
  const drought = recent.slice(recent.findLastIndex(isSuccess) + 1);
  // Against a poor trial and not the median, which a converged search drags down to the best.
  const hasStalled = drought.length >= STALL_DROUGHT && gapAt(STALL_TIES - 1) <= POLISH * gapAt(0.85 * worst);
  return ARMS.map(({ technique, trust, fading = 0, awaitsStall }) => {
    if (awaitsStall && !hasStalled) return 0;
    const isOwn = (trial: Observation): boolean => trial.technique === technique;
    return trust / (1 + fading * drought.filter(isOwn).length) + credit(recent.filter(isOwn).map(isSuccess));
  });
}

/** Gives each trial to a technique, with odds that follow its recent success. */
export function sampleByBandit(state: SearchState): Proposal | undefined {
  const { ranked, random } = state;
  if (ranked.length < START_UP_TRIALS || ranked[1].loss === Infinity) return sampleSpread(state);
  // An exponential race puts the arms in order, each next with odds in proportion to its weight.
  const race = weigh(state)
    .map((weight, index) => ({ arm: ARMS[index], finish: -Math.log(1 - random()) / weight }))
    .filter(({ finish }) => finish < Infinity)
    .sort((a, b) => a.finish - b.finish);
  for (const { arm } of race) {
    const proposal = arm.sample(state);
    if (proposal) return proposal;
  }
  return undefined;
}
