import type { NamedContender } from '../../contenders/contender.js';
import { compare } from '../compare/compare.js';
import type { TrialPlan } from './plan.js';
import type { Anchor } from './trial.js';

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
