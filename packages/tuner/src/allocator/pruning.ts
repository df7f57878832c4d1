import type { AnyWorkload, TrialRun } from '@heapsmith/driver/internal';
import { type Goal, isTimed, objectiveValues } from './objective.js';

const LEAST_RUNS = 2;
/** The leader's timings were probably lucky. */
const TIMING_MARGIN = 0.03;

/** What a trial must still be able to beat, to be worth finishing. */
export interface Bar {
  /** For each workload, the best figures that any trial has reached. */
  readonly ceiling: readonly TrialRun[];
  /** The objective values of the best trial, or of each trial on the front. */
  readonly leaders: readonly (readonly number[])[];
}

/** The ceiling once one more trial is complete. */
export function raise(ceiling: readonly TrialRun[], runs: readonly TrialRun[]): TrialRun[] {
  return runs.map((run, index): TrialRun => {
    const [utilization, ratio] = ceiling[index] ?? run;
    return [Math.max(utilization, run[0]), Math.max(ratio, run[1])];
  });
}

/** Whether a trial would lose even if it matched the best figures known on every workload that is left. */
export function isHopeless(
  goal: Goal,
  workloads: readonly AnyWorkload[],
  runs: readonly TrialRun[],
  bar: Bar,
): boolean {
  if (runs.length < LEAST_RUNS || runs.length === workloads.length) return false;
  const hopes = objectiveValues(goal, workloads, [...runs, ...bar.ceiling.slice(runs.length)]);
  const margin = isTimed(goal) ? TIMING_MARGIN : 0;
  return bar.leaders.some((leader) => leader.every((value, index) => hopes[index] < value * (1 - margin)));
}

/** What a pruned trial would have scored, had it kept its distance from `leader` on the remaining workloads. */
export function estimateValues(
  goal: Goal,
  workloads: readonly AnyWorkload[],
  runs: readonly TrialRun[],
  leader: readonly TrialRun[],
): number[] {
  const own = objectiveValues(goal, workloads, runs);
  const soFar = objectiveValues(goal, workloads, leader.slice(0, runs.length));
  return objectiveValues(goal, workloads, leader).map((value, index) => (value * own[index]) / soFar[index]);
}
