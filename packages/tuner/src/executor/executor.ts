// Where trials run: the contract, and the pool on this machine.
import { availableParallelism } from 'node:os';
import { type AnyWorkload, isCommand, type NamedContender, TrialPool } from '@heapsmith/driver/internal';
import type { LabelledParams } from '../allocator/contender-space.js';
import { type Goal, isTimed } from '../allocator/objective.js';
import { type Bar, isHopeless } from '../allocator/pruning.js';

export interface Rules extends Goal {
  readonly heapLimit?: number;
  /** How long one allocator call may take before it counts as hung. */
  readonly timeoutSeconds: number;
}

/** What all the trials of a study share. */
export interface Assignment {
  readonly rules: Rules;
  /** Each with the parameters that its trials are timed against. */
  readonly contenders: readonly NamedContender[];
  readonly workloads: readonly AnyWorkload[];
}

/** Whether one configuration's trials differ from each other. */
export function isNoisy({ rules, workloads }: Assignment): boolean {
  return isTimed(rules) || workloads.some(isCommand);
}

/** A command that takes longer than this gets fewer rounds, down to a third. */
const QUICK_COMMAND_SECONDS = 0.3;

export function affordableRounds({ workloads }: Assignment, usual: number): number {
  const { seconds = 0 } = workloads.find(isCommand) ?? {};
  return Math.ceil(usual * Math.min(1, Math.max(1 / 3, QUICK_COMMAND_SECONDS / seconds)));
}

/** One trial, as JSON data. */
export interface TrialJob extends LabelledParams {
  readonly bar?: Bar;
  readonly timeLimitMs?: number;
}

export type Outcome = Awaited<ReturnType<TrialPool['run']>>;

/** Somewhere to run trials. */
export interface Executor {
  /** How many trials it can run at once, just now. */
  readonly capacity: number;
  /** Rejects only when the executor cannot go on: a fault of the strategy's is an outcome. */
  run(job: TrialJob): Promise<Outcome>;
  /** Abandons the trials that are running. */
  close(): Promise<void>;
}

const CALIBRATION_ROUNDS = 7;
/** More trials at once leave each one less to learn from. */
const MOST_BY_DEFAULT = 8;

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MOST_BY_DEFAULT);
}

/** Runs trials on this machine. */
export async function openLocalPool(
  assignment: Assignment,
  { threads = defaultThreads(), signal }: { readonly threads?: number; readonly signal?: AbortSignal },
): Promise<Executor & Pick<TrialPool, 'lacksLibc'>> {
  const { rules, contenders, workloads } = assignment;
  const limits = { heapLimit: rules.heapLimit, timeoutSeconds: rules.timeoutSeconds };
  const calibrationRounds = isTimed(rules) ? affordableRounds(assignment, CALIBRATION_ROUNDS) : 0;
  const pool = await TrialPool.open({ contenders, workloads, limits, calibrationRounds, threads }, signal);
  return {
    capacity: pool.capacity,
    lacksLibc: pool.lacksLibc,
    run: ({ bar, ...trial }) =>
      pool.run({
        ...trial,
        isHopeless: (runs) => bar !== undefined && isHopeless(rules, workloads, runs, bar),
      }),
    close: () => pool.close(),
  };
}
