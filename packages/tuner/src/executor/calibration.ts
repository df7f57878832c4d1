import { type Anchor, compare, type NamedContender } from '@heapsmith/driver/internal';
import { isTimed } from '../allocator/objective.js';
import { type Assignment, affordableRounds } from './executor.js';

const ROUNDS = 7;

export interface Calibration {
  /** By label, then by workload. Empty when nothing is timed. */
  readonly anchors: ReadonlyMap<string, readonly Anchor[]>;
  readonly lacksLibc: boolean;
}

/** With neither libc nor valid defaults to go by, any fixed rate ranks trials alike. */
const NOMINAL_OPS_PER_SEC = 1e8;

export async function calibrate(assignment: Assignment, signal?: AbortSignal): Promise<Calibration> {
  const { rules, contenders, workloads } = assignment;
  if (!isTimed(rules)) return { anchors: new Map(), lacksLibc: false };
  const rounds = affordableRounds(assignment, ROUNDS);
  const { results, baseline } = await compare({ ...rules, contenders, workloads, rounds, signal });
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
