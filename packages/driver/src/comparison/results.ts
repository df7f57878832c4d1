import { countingToward, score, utilizationOf } from '../verdict/score.js';
import { geometricMean, median, spreadOf } from '../verdict/statistics.js';
import type { Workload } from '../workload.js';
import type { Entrant } from './entrant.js';
import type { Lane } from './heat.js';
import type { RunResult, Summary } from './types.js';

function samplesOf(lane: Lane | undefined): number[] {
  return lane && !lane.failure ? lane.samples : [];
}

/** Scores each lane of a heat against libc's, or without that against the fastest. */
export function resultsOf(
  workload: Workload,
  lanes: readonly Lane[],
  libc: Entrant | undefined,
  weight: number,
): RunResult[] {
  const { name: trace, scoring, peakBytes } = workload;
  const libcSamples = samplesOf(lanes.find(({ entrant }) => entrant === libc));
  const libcOpsPerSec = median(libcSamples) || null;
  const baseline = libcOpsPerSec ?? Math.max(...lanes.map((lane) => median(samplesOf(lane))));
  return lanes.map((lane) => {
    const { failure } = lane;
    const valid = !failure;
    const samples = samplesOf(lane);
    const opsPerSec = median(samples);
    const { heapBytes = 0, checked = false } = (valid && lane.use) || {};
    const utilization = heapBytes === 0 && lane.entrant.peer ? 0 : utilizationOf(peakBytes, heapBytes);
    return {
      strategy: lane.entrant.label,
      trace,
      scoring,
      valid,
      ...(failure && { failure }),
      checked,
      ops: workload.kinds.length,
      peakBytes,
      heapBytes,
      ...score([{ scoring, valid, utilization, throughputRatio: opsPerSec / baseline }], weight),
      opsPerSec,
      libcOpsPerSec,
      spread: spreadOf(samples),
      samples,
      libcSamples,
    };
  });
}

function summaryOf({ label, params, peer }: Entrant, runs: readonly RunResult[], weight: number): Summary {
  const valid = runs.every((run) => run.valid);
  const timed = countingToward('throughput', runs);
  return {
    strategy: label,
    params,
    peer,
    valid,
    ...score(runs, weight),
    opsPerSec: valid ? geometricMean(timed.map((run) => run.opsPerSec)) : 0,
    spread: valid ? median(timed.filter(({ samples }) => samples.length > 1).map((run) => run.spread)) : 0,
  };
}

/** Best index first. The index caps speed at the baseline's, so the uncapped ratio breaks ties. */
export function rank(entrants: readonly Entrant[], results: readonly RunResult[], weight: number): Summary[] {
  return entrants
    .map((entrant) =>
      summaryOf(
        entrant,
        results.filter(({ strategy }) => strategy === entrant.label),
        weight,
      ),
    )
    .sort((a, b) => b.perfIndex - a.perfIndex || b.throughputRatio - a.throughputRatio);
}
