import { squaredDistance } from './distance.js';
import { sampleByEvolution, sampleByMutation, sampleNextValue } from './mutation.js';
import { farthestOf, sampleRandomly } from './random.js';
import { hasLoss, type Observation, type Proposal, type Sampler, type SearchState } from './sampler.js';
import { sampleAnotherBasin, sampleLocally } from './surrogate/local-search.js';
import { sampleThroughNoise } from './surrogate/noisy-search.js';
import { learntRelevance } from './surrogate/settings.js';
import { sampleTpe } from './tpe.js';
import { sampleTrend } from './trend.js';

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
  { technique: 'step', sample: sampleNextValue, trust: 0.04 },
  { technique: 'trend', sample: sampleTrend, trust: 0.03 },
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
/** After a move of this length, this share of that gain is enough. */
const STRIDE = 0.01;
const STRIDE_POLISH = 0.01;
/** The search has stalled when this many trials differ only by polish, and none of the last few succeeded. */
const STALL_TIES = 5;
const STALL_DROUGHT = 6;
/** In a noisy study, the share of trials that guard against a wrong model. */
const NOISY_TPE_SHARE = 0.1;

/** The area under an arm's curve of successes, as in OpenTuner: the latest uses count most. */
function credit(successes: readonly boolean[]): number {
  const area = successes.reduce((sum, isSuccess, index) => sum + (isSuccess ? index + 1 : 0), 0);
  return (2 * area) / ((successes.length + 1) * (successes.length + 2));
}

/** The new bests that gained more than polish, or gained less but came a real distance, as along a valley. */
function successesOf({ space, history }: SearchState, polish: number): Set<Observation> {
  const relevance = learntRelevance(space, history);
  const leaders = history.filter(({ gain }) => gain > 0).slice(-WINDOW - 1);
  const hasStridden = (index: number): boolean =>
    index > 0 &&
    squaredDistance(space, leaders[index].point, leaders[index - 1].point, relevance) > STRIDE ** 2;
  return new Set(
    leaders.filter(
      ({ gain }, index) => gain > polish || (gain > STRIDE_POLISH * polish && hasStridden(index)),
    ),
  );
}

function weigh(state: SearchState): number[] {
  const { history, ranked } = state;
  const worst = ranked.findLastIndex(hasLoss);
  const gapAt = (rank: number): number => ranked[Math.floor(rank)].loss - ranked[0].loss;
  const successes = successesOf(state, POLISH * gapAt(worst / 2));
  const isSuccess = (trial: Observation): boolean => successes.has(trial);
  const recent = history.slice(-WINDOW);
  const drought = recent.slice(recent.findLastIndex(isSuccess) + 1);
  // Equal losses count once, as changing a parameter that does not matter is no sign of having arrived.
  const losses = [...new Set(ranked.slice(0, 10 * STALL_TIES).map(({ loss }) => loss))];
  const tieGap = (losses[STALL_TIES - 1] ?? losses[0]) - losses[0];
  // Against a poor trial and not the median, which a converged search drags down to the best.
  const hasStalled = drought.length >= STALL_DROUGHT && tieGap <= POLISH * gapAt(0.85 * worst);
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
  // In noise a new best is mostly luck, and says nothing of its technique.
  if (state.isNoisy)
    return (random() < NOISY_TPE_SHARE ? sampleTpe(state) : sampleThroughNoise(state)) ?? sampleSpread(state);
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
