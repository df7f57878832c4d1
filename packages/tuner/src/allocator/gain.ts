import type { RunResult } from '@heapsmith/driver';
import { contrast, isRealGain } from '@heapsmith/driver/internal';
import { decidingMeasure, type Goal, scoreFor } from './objective.js';
import type { BeforeAndAfter, Verdict } from './tuning.js';

/** The results of one comparison on one set of traces. */
export interface Duel {
  readonly before: readonly RunResult[];
  readonly after: readonly RunResult[];
}

function contrastIn({ weight, isUncapped }: Goal, { before, after }: Duel): ReturnType<typeof contrast> {
  return contrast(before, after, { weight, isUncapped });
}

export function beforeAndAfter(goal: Goal, duel: Duel): BeforeAndAfter {
  const { before, after, throughputIntervals, gainIn } = contrastIn(goal, duel);
  const gain = duel.before.every(({ valid }) => valid) ? gainIn(decidingMeasure(goal)) : undefined;
  return {
    before,
    after,
    gain: gain ? gain.value - 1 : null,
    noise: gain ? (gain.value >= 1 ? gain.value - gain.low : gain.high - gain.value) : 0,
    throughputIntervals,
    traces: duel.after.map((run, index) => ({
      name: run.trace,
      before: scoreFor(goal, [duel.before[index]]),
      after: scoreFor(goal, [run]),
    })),
  };
}

export function verdictOn(goal: Goal, duel: Duel): { verdict: Verdict; challengerWins: boolean } {
  const { gainIn } = contrastIn(goal, duel);
  const gain = gainIn(decidingMeasure(goal));
  const isOfCommand = duel.after[0].seconds !== undefined;
  if (isOfCommand ? isRealGain(gain) : gain.verdict === 'higher')
    return { verdict: 'improved', challengerWins: true };
  if (gain.high <= 1) return { verdict: 'defaults', challengerWins: false };
  // When the clock cannot tell them apart, only a sure gain in space may decide. A real program is left as it is.
  const countsUtilization = !isOfCommand && decidingMeasure(goal) === 'perfIndex' && goal.weight > 0;
  return {
    verdict: 'within-noise',
    challengerWins: countsUtilization && gainIn('utilization').verdict === 'higher',
  };
}
