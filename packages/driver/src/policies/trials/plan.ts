import type { Params } from '@heapsmith/heap-core';
import type { NamedContender } from '../../contenders/contender.js';
import type { Job } from '../../runners/runner.js';
import type { AnyWorkload } from '../../workloads/workload.js';
import type { TrialRun } from './trial.js';

/** What all the trials in a pool share. */
export interface TrialPlan {
  /** Each with the parameters that its trials are timed against. */
  readonly contenders: readonly NamedContender[];
  readonly workloads: readonly AnyWorkload[];
  readonly limits: Pick<Job, 'heapLimit' | 'timeoutSeconds'>;
  /** The rounds in which those parameters are first timed against libc. With 0, no trial is timed. */
  readonly calibrationRounds: number;
  readonly threads: number;
}

export interface Trial {
  /** A contender's label. */
  readonly strategy: string;
  readonly params: Params;
  readonly timeLimitMs?: number;
  /** Asked before each workload, with the runs so far. */
  isHopeless(runs: readonly TrialRun[]): boolean;
}

export type TrialOutcome =
  /** A pruned trial has runs for the first workloads only. */
  | { readonly state: 'complete' | 'pruned'; readonly runs: readonly TrialRun[]; readonly elapsedMs: number }
  | { readonly state: 'failed'; readonly reason: string };
