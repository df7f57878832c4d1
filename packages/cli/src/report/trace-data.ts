import { deflateSync } from 'node:zlib';
import type { Comparison } from '@heapsmith/driver';
import { profileHeaps } from '@heapsmith/driver/internal';
import { ProgressLine } from '../output/progress.js';
import { remarksIn } from '../output/remarks.js';
import { type ComparisonData, type HeapData, type HeapProfile, MAP_LEVELS, type TraceData } from './data.js';

/** Over all frames of all maps. A cell of noise deflates to about two bytes, and a real one to far less. */
const CELL_BUDGET = 1_300_000;
const POINT_BUDGET = 40_000;

type ProfileOptions = Parameters<typeof profileHeaps>[0];
export type Profiling = Omit<ProfileOptions, 'detail' | 'onProgress'>;

const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, Math.floor(value)));

/** The page's size depends on the number of runs and not on their length, so many runs get less detail. */
function detailFor(runs: number): ProfileOptions['detail'] {
  const cellsARun = CELL_BUDGET / runs;
  const frames = clamp(cellsARun / 768, 8, 64);
  const cells = 64 * clamp(cellsARun / frames / 64, 1, 12);
  return { frames, cells, points: clamp(POINT_BUDGET / runs, 24, 400), levels: MAP_LEVELS };
}

function pack({ map, ...heap }: HeapProfile): HeapData {
  return { ...heap, map: map && { ...map, shares: deflateSync(map.shares).toString('base64') } };
}

export async function gatherTraces(profiling: Profiling): Promise<TraceData[]> {
  const { contenders, workloads } = profiling;
  if (workloads.length === 0) return [];
  const progress = new ProgressLine();
  const profiles = await profileHeaps({
    ...profiling,
    detail: detailFor(contenders.length * workloads.length),
    onProgress: (text: string) => progress.update(text),
  }).finally(() => progress.clear());
  return workloads.map((workload, index) => ({
    ...profiles[index],
    name: workload.name,
    isProgram: 'program' in workload,
    ops: workload.kinds.length,
    peakBytes: workload.peakBytes,
    heaps: profiles[index].heaps.map(pack),
  }));
}

export async function comparisonData(
  comparison: Comparison,
  profiling: Omit<Profiling, 'isValid'>,
): Promise<ComparisonData> {
  const results = comparison.results.map(({ samples, rounds, libcSamples, ...run }) => run);
  const traces = await gatherTraces({
    ...profiling,
    isValid: (label, { name }) =>
      results.some(({ strategy, trace, valid }) => valid && strategy === label && trace === name),
  });
  return { ...comparison, ...remarksIn(comparison), kind: 'comparison', results, traces };
}
