import type { Comparison } from '@heapsmith/driver';
import { remarksIn } from '../output/remarks.js';
import type { ComparisonData } from './data.js';
import { gatherTraces, type Profiling } from './trace-data.js';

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
