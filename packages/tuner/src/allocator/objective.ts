import { type Score, score, type Workload } from '@heapsmith/driver/internal';

export const objectives = ['index', 'utilization', 'throughput', 'pareto'] as const;
export type Objective = (typeof objectives)[number];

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
}

/** One configuration on one workload. The ratio is 1 where nothing is timed. */
export type Run = readonly [utilization: number, throughputRatio: number];

export function isTimed({ objective }: Goal): boolean {
  return objective !== 'utilization';
}

/** The one score that picks a winner. On a Pareto front it is the index. */
export function decidingMeasure({ objective }: Goal): keyof Score {
  return objective === 'pareto' ? 'perfIndex' : MEASURES[objective][0];
}

/** The score of runs on the first workloads, or on all. */
export function scoreRuns(
  goal: Goal,
  workloads: readonly Pick<Workload, 'scoring'>[],
  runs: readonly Run[],
): Score {
  return score(
    runs.map(([utilization, throughputRatio], index) => ({
      scoring: workloads[index].scoring,
      valid: true,
      utilization,
      throughputRatio,
    })),
    goal.weight,
  );
}

export function objectiveValues(goal: Goal, workloads: readonly Workload[], runs: readonly Run[]): number[] {
  const scores = scoreRuns(goal, workloads, runs);
  return MEASURES[goal.objective].map((measure) => scores[measure]);
}
