import { type Score, score } from '@heapsmith/driver';
import type { AnyWorkload, TrialRun } from '@heapsmith/driver/internal';

export const objectiveNames = ['index', 'utilization', 'throughput', 'pareto'] as const;
export type Objective = (typeof objectiveNames)[number];

/** The scores that each objective maximises. */
export const MEASURES: Readonly<Record<Objective, readonly (keyof Score)[]>> = {
  index: ['perfIndex'],
  utilization: ['utilization'],
  throughput: ['throughputRatio'],
  pareto: ['utilization', 'throughputRatio'],
};

export interface Goal {
  readonly objective: Objective;
  /** Utilization's share of the index. */
  readonly weight: number;
  /** Whether the index counts speed beyond libc's, as it does for native libraries and on a command. */
  readonly isUncapped?: boolean;
}

export function isTimed({ objective }: Goal): boolean {
  return objective !== 'utilization';
}

/** The one score that picks a winner. On a Pareto front it is the index. */
export function decidingMeasure({ objective }: Goal): keyof Score {
  return objective === 'pareto' ? 'perfIndex' : MEASURES[objective][0];
}

/** The score of measured runs. */
export function scoreFor({ weight, isUncapped }: Goal, runs: Parameters<typeof score>[0]): Score {
  return score(runs, { weight, isUncapped });
}

/** The score of runs on the first workloads, or on all. */
export function scoreRuns(
  goal: Goal,
  workloads: readonly Pick<AnyWorkload, 'scoring'>[],
  runs: readonly TrialRun[],
): Score {
  return scoreFor(
    goal,
    runs.map(([utilization, throughputRatio], index) => ({
      scoring: workloads[index].scoring,
      valid: true,
      utilization,
      throughputRatio,
    })),
  );
}

export function objectiveValues(
  goal: Goal,
  workloads: readonly AnyWorkload[],
  runs: readonly TrialRun[],
): number[] {
  const scores = scoreRuns(goal, workloads, runs);
  return MEASURES[goal.objective].map((measure) => scores[measure]);
}
