import type { StrategyRef, Workload } from '@heapsmith/driver/internal';
import type { Params } from '@heapsmith/heap-core';
import type { Goal, Run } from '../allocator/objective.js';
import type { Bar } from '../allocator/pruning.js';
import type { Setup } from '../allocator/strategy-space.js';

export interface Rules extends Goal {
  readonly heapLimit?: number;
  /** How long one allocator call may take before it counts as hung. */
  readonly timeoutSeconds: number;
}

export interface AssignedStrategy {
  readonly label: string;
  readonly strategy: StrategyRef;
  /** The configuration that trials are timed against. */
  readonly defaults: Params;
}

/** What all the trials of a study share. */
export interface Assignment {
  readonly rules: Rules;
  readonly strategies: readonly AssignedStrategy[];
  readonly workloads: readonly Workload[];
}

/** One trial, as JSON data. */
export interface Job extends Setup {
  readonly bar?: Bar;
  readonly timeLimitMs?: number;
}

export type Outcome =
  /** A pruned trial has runs for the first workloads only. */
  | { readonly state: 'complete' | 'pruned'; readonly runs: readonly Run[]; readonly elapsedMs: number }
  | { readonly state: 'failed'; readonly reason: string };

/** Somewhere to run trials. */
export interface Executor {
  /** How many trials it can run at once, just now. */
  readonly capacity: number;
  /** Rejects only when the executor cannot go on: a fault of the strategy's is an outcome. */
  run(job: Job): Promise<Outcome>;
  /** Abandons the trials that are running. */
  close(): Promise<void>;
}
