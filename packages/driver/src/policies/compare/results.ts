import { type Ratio, ratioOf, valuesOf } from '../../verdict/ratio.js';
import { countingToward, type Formula, score, utilizationOf } from '../../verdict/score.js';
import { geometricMean, median, spreadOf } from '../../verdict/statistics.js';
import { bestFitHeapBytes } from '../../workloads/best-fit/model.js';
import { type AnyWorkload, type Command, isCommand, type Workload } from '../../workloads/workload.js';
import type { Run } from './measure.js';
import type { BestFit, Interval, RunResult } from './types.js';

/**
 * How far apart two copies of one allocator can be, in all rounds alike, through where their code and heaps
 * lie and how V8 compiled them. Each sample of a command is a new process, so its rounds show that too.
 */
export function luckOf(isOfCommand: boolean): number {
  return isOfCommand ? 0 : 0.06;
}

export function intervalOf({ low, high }: Ratio): Interval {
  return { low, high };
}

type Space = Pick<RunResult, 'peakBytes' | 'heapBytes' | 'utilization' | 'utilizationInterval'>;

function spaceOf(run: Run, baseline: Run, workload: AnyWorkload): Space {
  if (isCommand(workload)) {
    const [peakBytes, heapBytes] = [baseline, run].map(({ heapSamples }) => median(valuesOf(heapSamples)));
    const ratio = ratioOf(baseline.heapSamples, run.heapSamples);
    return { peakBytes, heapBytes, utilization: ratio.value, utilizationInterval: intervalOf(ratio) };
  }
  const { peakBytes } = workload;
  const { heapBytes = 0, heapMargin } = run.validation ?? {};
  if (heapMargin === undefined)
    return { peakBytes, heapBytes, utilization: utilizationOf(peakBytes, heapBytes) };
  if (heapBytes === 0) return { peakBytes, heapBytes, utilization: 0 };
  const [low, utilization, high] = [heapMargin, 0, -heapMargin].map((more) =>
    utilizationOf(peakBytes, heapBytes + more),
  );
  return { peakBytes, heapBytes, utilization, utilizationInterval: { low, high } };
}

function commandFiguresOf(
  { failure, timer, validation, samples }: Run,
  { metric }: Command,
): Pick<RunResult, 'seconds' | 'cpuSeconds' | 'mallocCalls' | 'metric'> {
  if (failure) return { seconds: 0, cpuSeconds: 0 };
  const { times = [] } = timer ?? {};
  return {
    seconds: 1 / median(times.map(({ seconds }) => 1 / seconds)),
    cpuSeconds: median(times.map(({ cpuSeconds }) => cpuSeconds)),
    mallocCalls: validation?.mallocCalls,
    ...(metric !== undefined && { metric: median(valuesOf(samples)) }),
  };
}

/** Scores each run against libc's, or without that against the fastest. */
export function resultsOf(workload: AnyWorkload, runs: readonly Run[], formula: Formula): RunResult[] {
  const { name: trace, scoring, peakBytes } = workload;
  const valid = runs.filter(({ failure }) => !failure);
  const libc = valid.find(({ contender }) => contender.isBaseline);
  const rateOf = ({ samples }: Run): number => median(valuesOf(samples));
  const [baseline] = libc ? [libc] : valid.toSorted((a, b) => rateOf(b) - rateOf(a));
  const ops = isCommand(workload) ? 1 : workload.kinds.length;

  function resultOf(run: Run): RunResult {
    const { contender, failure } = run;
    const samples = failure ? [] : run.samples;
    const libcSamples = valuesOf(libc?.samples ?? []);
    const space = failure ? { peakBytes, heapBytes: 0, utilization: 0 } : spaceOf(run, baseline, workload);
    const speed = failure
      ? { value: 0, low: 0, high: 0 }
      : ratioOf(samples, baseline.samples, luckOf(isCommand(workload)));
    const opsPerSec = median(valuesOf(samples));
    return {
      strategy: contender.label,
      trace,
      scoring,
      valid: !failure,
      ...(failure && { failure }),
      checked: !failure && Boolean(run.validation?.checked),
      ops,
      ...space,
      ...score(
        [{ scoring, valid: !failure, utilization: space.utilization, throughputRatio: speed.value }],
        formula,
      ),
      throughputInterval: intervalOf(speed),
      opsPerSec,
      ...(!failure && run.longestCall && { longestCall: run.longestCall }),
      ...(!failure && run.validation?.poolBytes && { poolBytes: run.validation.poolBytes }),
      ...(isCommand(workload) && commandFiguresOf(run, workload)),
      libcOpsPerSec: (libc && opsPerSec / speed.value) || median(libcSamples) || null,
      spread: spreadOf(valuesOf(samples)),
      samples: valuesOf(samples),
      rounds: samples.map(({ round }) => round),
      libcSamples,
    };
  }
  return runs.filter(({ contender }) => !contender.isHidden).map(resultOf);
}

/** Scores the model by the rules for a contender's utilization. */
export function bestFitOn(workloads: readonly Workload[], onProgress?: (text: string) => void): BestFit {
  const runs = workloads.map((workload, index) => {
    const { name: trace, scoring, peakBytes } = workload;
    onProgress?.(`${index + 1}/${workloads.length} ${trace}: modelling best fit`);
    const heapBytes = bestFitHeapBytes(workload);
    return { trace, scoring, heapBytes, utilization: utilizationOf(peakBytes, heapBytes) };
  });
  return {
    utilization: geometricMean(countingToward('utilization', runs).map(({ utilization }) => utilization)),
    traces: runs.map(({ scoring, ...run }) => run),
  };
}
