import {
  leadOf,
  type Ratio,
  type RunResult,
  type Score,
  score,
  speedIntervalOf,
  verdictOf,
} from '@heapsmith/driver/internal';
import { decidingMeasure, formulaOf, type Goal } from './objective.js';
import type { BeforeAndAfter, Verdict } from './tuning.js';

/** The results of one comparison on one set of traces. */
export interface Duel {
  readonly before: readonly RunResult[];
  readonly after: readonly RunResult[];
}

const isValid = (runs: readonly RunResult[]): boolean => runs.every(({ valid }) => valid);

function gainIn(goal: Goal, { before, after }: Duel, measure: keyof Score = decidingMeasure(goal)): Ratio {
  const isAlone = before[0] === after[0];
  return isAlone ? { value: 1, low: 1, high: 1 } : leadOf(after, before, measure, formulaOf(goal));
}

export function beforeAndAfter(goal: Goal, duel: Duel): BeforeAndAfter {
  const scoreOf = (runs: readonly RunResult[]): Score => score(runs, formulaOf(goal));
  const gain = isValid(duel.before) ? gainIn(goal, duel) : undefined;
  return {
    before: scoreOf(duel.before),
    after: scoreOf(duel.after),
    gain: gain ? gain.value - 1 : null,
    noise: gain ? (gain.value >= 1 ? gain.value - gain.low : gain.high - gain.value) : 0,
    throughputIntervals: { before: speedIntervalOf(duel.before), after: speedIntervalOf(duel.after) },
    traces: duel.after.map((run, index) => ({
      name: run.trace,
      before: scoreOf([duel.before[index]]),
      after: scoreOf([run]),
    })),
  };
}

export function verdictOn(goal: Goal, duel: Duel): { verdict: Verdict; challengerWins: boolean } {
  const gain = gainIn(goal, duel);
  if (verdictOf(gain) === 'higher') return { verdict: 'improved', challengerWins: true };
  if (gain.high <= 1) return { verdict: 'defaults', challengerWins: false };
  // When the clock cannot tell them apart, only a sure gain in space may decide.
  const countsUtilization = decidingMeasure(goal) === 'perfIndex' && goal.weight > 0;
  return {
    verdict: 'within-noise',
    challengerWins: countsUtilization && verdictOf(gainIn(goal, duel, 'utilization')) === 'higher',
  };
}
