import { geometricMean, type RunResult, type Score, score } from '@heapsmith/driver/internal';
import { decidingMeasure, type Goal, isTimed, type Run, scoreRuns } from './objective.js';
import type { BeforeAndAfter, Verdict } from './tuning.js';

/** The results of one comparison on one set of traces. */
export interface Duel {
  readonly before: readonly RunResult[];
  readonly after: readonly RunResult[];
  /** The defaults once more, in an isolate of their own. */
  readonly control: readonly RunResult[];
}

/** The standard error of the log of the gain, from how it varies between rounds. */
function errorOverRounds(goal: Goal, { before, after }: Duel): number {
  const meritIn = (results: readonly RunResult[], round: number): number => {
    const runs = results.map(
      ({ utilization, throughputRatio, opsPerSec, samples }): Run => [
        utilization,
        (throughputRatio * samples[round % samples.length]) / opsPerSec,
      ],
    );
    return scoreRuns(goal, results, runs)[decidingMeasure(goal)];
  };
  const rounds = Math.max(...after.map(({ samples }) => samples.length));
  const gains = Array.from({ length: rounds }, (_, round) => meritIn(after, round) / meritIn(before, round));
  const centre = geometricMean(gains);
  const squares = gains.reduce((sum, gain) => sum + Math.log(gain / centre) ** 2, 0);
  return Math.sqrt(squares / Math.max(1, rounds - 1) / rounds);
}

/** The same, from how far two isolates of one configuration differ: luck in compiling lasts through all rounds. */
function errorOverIsolates(goal: Goal, { before, control }: Duel): number {
  const measure = decidingMeasure(goal);
  const gaps = control.map((run, index) => (run.valid ? Math.log(run[measure] / before[index][measure]) : 0));
  return Math.hypot(...gaps) / before.length;
}

function scoreOf({ utilization, throughputRatio, perfIndex }: Score): Score {
  return { utilization, throughputRatio, perfIndex };
}

export function beforeAndAfter(goal: Goal, duel: Duel): BeforeAndAfter {
  const measure = decidingMeasure(goal);
  const before = score(duel.before, goal.weight);
  const after = score(duel.after, goal.weight);
  const isComparable = before[measure] > 0;
  const error =
    isComparable && isTimed(goal) ? Math.max(errorOverRounds(goal, duel), errorOverIsolates(goal, duel)) : 0;
  return {
    before,
    after,
    gain: isComparable ? after[measure] / before[measure] - 1 : null,
    noise: Math.expm1(2 * error),
    traces: duel.after.map((run, index) => ({
      name: run.trace,
      before: scoreOf(duel.before[index]),
      after: scoreOf(run),
    })),
  };
}

export function verdictOn(
  goal: Goal,
  { gain, noise, before, after }: BeforeAndAfter,
): { verdict: Verdict; challengerWins: boolean } {
  if (gain === null || gain > noise) return { verdict: 'improved', challengerWins: true };
  if (gain <= -noise) return { verdict: 'defaults', challengerWins: false };
  // When the clock cannot tell them apart, only the exact measure may decide.
  const countsUtilization = decidingMeasure(goal) === 'perfIndex' && goal.weight > 0;
  return {
    verdict: 'within-noise',
    challengerWins: countsUtilization && after.utilization > before.utilization,
  };
}
