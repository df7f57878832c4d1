// What a pool's trials share, and the measurement of the defaults that they are timed against.

import type { Params } from '@heapsmith/heap-core';
import type { NamedContender } from '../../contenders/contender.js';
import type { Job } from '../../runners/runner.js';
import type { AnyWorkload } from '../../workloads/workload.js';
import { compare } from '../compare/compare.js';
import type { Anchor, TrialRun } from './trial.js';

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

export interface Calibration {
  /** By label, then by workload. Empty when nothing is timed. */
  readonly anchors: ReadonlyMap<string, readonly Anchor[]>;
  readonly lacksLibc: boolean;
}

/** With neither libc nor valid defaults to go by, any fixed rate ranks trials alike. */
const NOMINAL_OPS_PER_SEC = 1e8;

export async function calibrate(plan: TrialPlan, signal?: AbortSignal): Promise<Calibration> {
  const { limits, contenders, workloads, calibrationRounds: rounds } = plan;
  if (rounds === 0) return { anchors: new Map(), lacksLibc: false };
  const { results, baseline } = await compare({ ...limits, contenders, workloads, rounds, signal });
  const anchorsOf = ({ label, params }: NamedContender): Anchor[] =>
    results
      .filter(({ strategy }) => strategy === label)
      .map((run) => ({
        params,
        ratio: run.throughputRatio,
        baselineOpsPerSec: run.libcOpsPerSec ?? NOMINAL_OPS_PER_SEC,
      }));
  return {
    anchors: new Map(contenders.map((contender) => [contender.label, anchorsOf(contender)])),
    lacksLibc: baseline.kind !== 'libc',
  };
}
