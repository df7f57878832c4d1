import { type CompareOptions, type Comparison, compare, type RunResult } from '@heapsmith/driver';
import { ExitStatus } from '../exit-status.js';
import { ProgressLine } from '../output/progress.js';
import { formatBytes, formatCount, printable, printJson } from '../output/text.js';
import { comparisonData } from '../report/comparison-data.js';
import { checkReportPath } from '../report/destination.js';
import { writeReport } from '../report/document.js';
import { builtInStrategies } from '../strategies.js';
import { type Selection, selectContenders } from './contenders.js';
import { formatCsv } from './csv.js';
import { describeShrunk, type Shrinking, shrinkFailures } from './shrinking.js';
import { describeRun, formatComparison } from './tables.js';
import { loadWorkloads } from './workloads.js';

export interface CompareRequest
  extends Selection,
    Pick<CompareOptions, 'rounds' | 'weight' | 'heapLimit' | 'timeoutSeconds' | 'writes' | 'peers'> {
  readonly paths: readonly string[];
  readonly programs?: boolean;
  readonly check: boolean;
  readonly shrink?: boolean;
  /** The HTML page to write. */
  readonly report?: string;
  readonly format: 'table' | 'json' | 'csv';
  readonly verbose: boolean;
  /** Tell of each trace and each run on stderr. */
  readonly diagnostics: boolean;
}

function print(request: CompareRequest, comparison: Comparison, shrinking: Shrinking | undefined): void {
  const noted = { ...comparison, notes: [...comparison.notes, ...(shrinking?.notes ?? [])] };
  const shrunk = shrinking?.shrunk.map(describeShrunk) ?? [];
  if (request.format === 'json') {
    printJson({ ...noted, shrunk: shrinking?.shrunk });
  } else if (request.format === 'csv') {
    console.log(formatCsv(noted));
    const { kind, description } = comparison.baseline;
    const baseline = kind === 'libc' ? [] : [`Throughput is relative to ${description}.`];
    for (const text of [...[...baseline, ...noted.notes].map(printable), ...shrunk]) console.error(text);
  } else {
    console.log([formatComparison(noted, request), ...shrunk].join('\n\n'));
  }
}

export async function runCompare(request: CompareRequest): Promise<void> {
  const progress = new ProgressLine();
  function diagnose(line: string): void {
    if (!request.diagnostics) return;
    progress.clear();
    console.error(line);
  }

  if (request.report) checkReportPath(request.report);
  const contenders = await selectContenders(request, Object.keys(builtInStrategies));
  const workloads = await loadWorkloads(request.paths, request);
  for (const { name, format, kinds, peakBytes } of workloads) {
    diagnose(
      printable(`Read ${name} (${format}): ${formatCount(kinds.length)} ops, peak ${formatBytes(peakBytes)}`),
    );
  }
  const options: CompareOptions = {
    ...request,
    contenders,
    workloads,
    onProgress: (text: string) => progress.update(text),
    onResult: (result: RunResult) => diagnose(describeRun(result)),
  };
  const comparison = await compare(options).finally(() => progress.clear());
  if (comparison.summary.some(({ valid, peer }) => !valid && !peer)) process.exitCode = ExitStatus.Invalid;
  let shrinking: Shrinking | undefined;
  try {
    if (request.shrink) shrinking = await shrinkFailures(contenders, comparison, options);
  } finally {
    // The results are shown even when a shrunk trace cannot be written.
    progress.clear();
    print(request, comparison, shrinking);
  }
  if (request.report) await writeReport(request.report, await comparisonData(comparison, options));
}
