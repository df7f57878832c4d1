import { countingToward, utilizationOf } from '../../verdict/score.js';
import { geometricMean } from '../../verdict/statistics.js';
import { bestFitHeapBytes } from '../../workloads/best-fit/model.js';
import type { Workload } from '../../workloads/workload.js';
import type { BestFit } from './types.js';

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
