import {
  exactly,
  inverseOf,
  type Judged,
  judged,
  meanOf,
  productOf,
  type Ratio,
  ratioOf,
  type Sample,
} from '../../verdict/ratio.js';
import { countingToward, type Formula, type Score, score, speedCapOf } from '../../verdict/score.js';
import { intervalOf, luckOf } from './results.js';
import type { Interval, RunResult } from './types.js';

function speedOf({ throughputRatio, throughputInterval }: RunResult): Ratio {
  return { value: throughputRatio, ...throughputInterval };
}

/** The interval of one contender's speed over all its workloads; zero if it failed on any. */
export function speedIntervalOf(runs: readonly RunResult[]): Interval {
  if (!runs.every(({ valid }) => valid)) return { low: 0, high: 0 };
  return intervalOf(meanOf(countingToward('throughput', runs).map(speedOf)));
}

function spaceOf({ utilization, utilizationInterval }: RunResult): Ratio {
  return { ...exactly(utilization), ...utilizationInterval };
}

function samplesOf({ samples, rounds }: RunResult): Sample[] {
  return samples.map((value, index) => ({ round: rounds[index], value }));
}

/** Below the cap the two are paired with each other, which leaves the baseline's noise out of it. */
function speedLead(a: RunResult, b: RunResult, cap: number): Ratio {
  if (Math.max(a.throughputInterval.high, b.throughputInterval.high) <= cap)
    return ratioOf(samplesOf(a), samplesOf(b), luckOf(a.seconds !== undefined));
  const capped = ({ value, low, high }: Ratio): Ratio => ({
    value: Math.min(cap, value),
    low: Math.min(cap, low),
    high: Math.min(cap, high),
  });
  return productOf([capped(speedOf(a)), inverseOf(capped(speedOf(b)))]);
}

/**
 * One contender's score over another's, with its interval. Both are valid on the same workloads of one
 * comparison. Every ranking and every claim of a gain goes by this.
 */
export function leadOf(
  a: readonly RunResult[],
  b: readonly RunResult[],
  measure: keyof Score,
  formula: Formula,
): Ratio {
  const meanLead = (
    part: 'utilization' | 'throughput',
    lead: (own: RunResult, other: RunResult) => Ratio,
  ): Ratio => meanOf(countingToward(part, a).map((own) => lead(own, b[a.indexOf(own)])));
  const applied: Formula = {
    utilization: { weight: 1 },
    throughputRatio: { weight: 0, isUncapped: true },
    perfIndex: formula,
  }[measure];
  const [weight, speedCap] = [applied.weight, speedCapOf(applied)];
  const space = (): Ratio =>
    meanLead('utilization', (own, other) => productOf([spaceOf(own), inverseOf(spaceOf(other))]));
  const speed = meanLead('throughput', (own, other) => speedLead(own, other, speedCap));
  const lead = productOf([
    weight > 0 ? productOf([space()], weight) : exactly(1),
    productOf([speed], 1 - weight),
  ]);
  const value = score(a, formula)[measure] / score(b, formula)[measure];
  return lead.low === lead.high
    ? exactly(value)
    : { value, low: Math.min(value, lead.low), high: Math.max(value, lead.high) };
}

export interface Contrast {
  readonly before: Score;
  readonly after: Score;
  readonly throughputIntervals: Readonly<Record<'before' | 'after', Interval>>;
  /** `after` over `before`. Both must be valid. */
  gainIn(measure: keyof Score): Judged;
}

/** Two contenders' results on the same workloads of one comparison. They may be the same contender's. */
export function contrast(
  before: readonly RunResult[],
  after: readonly RunResult[],
  formula: Formula,
): Contrast {
  return {
    before: score(before, formula),
    after: score(after, formula),
    throughputIntervals: { before: speedIntervalOf(before), after: speedIntervalOf(after) },
    gainIn: (measure) =>
      judged(before[0] === after[0] ? exactly(1) : leadOf(after, before, measure, formula)),
  };
}
