import type { Comparison } from '@heapsmith/driver';
import Papa from 'papaparse';
import { printable } from '../output/text.js';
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

const COMMAND_COLUMNS = ['seconds', 'cpuSeconds', 'mallocCalls', 'metric'] as const;

/** One row for each run. Control characters are escaped, and so is text that a spreadsheet would take for a formula. */
export function formatCsv(comparison: Comparison): string {
  const last = comparison.command ? COMMAND_COLUMNS : [];
  const data = comparison.results.map((run) =>
    [
      ...COLUMNS.map((column) => run[column]),
      run.failure?.message,
      run.throughputInterval.low,
      run.throughputInterval.high,
      bestFitOf(comparison, run.trace)?.utilization,
      ...last.map((column) => run[column]),
    ].map((cell) => (typeof cell === 'string' ? printable(cell) : cell)),
  );
  return Papa.unparse(
    {
      fields: [...COLUMNS, 'failure', 'throughputLow', 'throughputHigh', 'bestFitUtilization', ...last],
      data,
    },
    { newline: '\n', escapeFormulae: /^[=+\-@]/ },
  );
}
