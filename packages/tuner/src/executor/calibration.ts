import { compare } from '@heapsmith/driver/internal';
import { isTimed } from '../allocator/objective.js';
import type { Assignment } from './executor.js';

const ROUNDS = 7;

/** Where a strategy's defaults stand on one workload, on this machine. */
export interface Anchor {
  /** Their throughput over libc's, as `compare` measures it; 0 when they are invalid. */
  readonly ratio: number;
  /** What a ratio of 1 means, in ops a second. */
  readonly baselineOpsPerSec: number;
}

export interface Calibration {
  /** By strategy label, then by workload. Empty when nothing is timed. */
  readonly anchors: ReadonlyMap<string, readonly Anchor[]>;
  readonly lacksLibc: boolean;
}

/** With neither libc nor valid defaults to go by, any fixed rate ranks trials alike. */
const NOMINAL_OPS_PER_SEC = 1e8;

export async function calibrate(
  { rules, strategies, workloads }: Assignment,
  signal?: AbortSignal,
): Promise<Calibration> {
  if (!isTimed(rules)) return { anchors: new Map(), lacksLibc: false };
  const contenders = strategies.map(({ label, strategy, defaults }) => ({
    label,
    strategy,
    params: defaults,
  }));
  const { results, baseline } = await compare({ ...rules, contenders, workloads, rounds: ROUNDS, signal });
  const anchorsOf = (label: string): Anchor[] =>
    results
      .filter(({ strategy }) => strategy === label)
      .map((run) => ({
        ratio: run.throughputRatio,
        baselineOpsPerSec: run.libcOpsPerSec ?? NOMINAL_OPS_PER_SEC,
      }));
  return {
    anchors: new Map(strategies.map(({ label }) => [label, anchorsOf(label)])),
    lacksLibc: baseline.kind !== 'libc',
  };
}
