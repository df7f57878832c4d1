import type { Comparison } from '@heapsmith/driver';
import Papa from 'papaparse';
import { bestFitOf } from '../ranking-text.js';

const COLUMNS = [
  'strategy',
  'trace',
  'valid',
  'ops',
  'peakBytes',
  'heapBytes',
  'utilization',
  'opsPerSec',
  'libcOpsPerSec',
  'spread',
  'throughputRatio',
  'perfIndex',
  'scoring',
] as const;

/** One row for each run. Text that a spreadsheet would take for a formula is escaped. */
export function formatCsv(comparison: Comparison): string {
  const data = comparison.results.map((run) => [
    ...COLUMNS.map((column) => run[column]),
    run.failure?.message,
    run.throughputInterval.low,
    run.throughputInterval.high,
    bestFitOf(comparison, run.trace)?.utilization,
  ]);
  return Papa.unparse(
    { fields: [...COLUMNS, 'failure', 'throughputLow', 'throughputHigh', 'bestFitUtilization'], data },
    { newline: '\n', escapeFormulae: /^[=+\-@\t\r]/ },
  );
}
