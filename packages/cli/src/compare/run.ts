import {
  type Command,
  type CompareOptions,
  type Comparison,
  compare,
  type RunResult,
} from '@heapsmith/driver';
import { type Advice, adviceOn, type NamedContender } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { shellWord } from '@heapsmith/system';
import { ExitStatus } from '../exit-status.js';
import { exitingOnSignal } from '../interruption.js';
import { checkDestination } from '../output/destination.js';
import { ProgressLine } from '../output/progress.js';
import { formatBytes, formatCount, inform, printJson } from '../output/text.js';
import { reportFile, writeReport } from '../report/document.js';
import { comparisonData } from '../report/trace-data.js';
import { describeSkipped, type SkippedTrace } from '../trace/io.js';
import { type CommandLines, openCommand, readWorkloads } from './command-line.js';
import { formatAdvice, useExported } from './command-ranking.js';
import { allNames, type Selection, selectContenders } from './contenders.js';
import { formatCsv } from './csv.js';
import { describeShrunk, type Shrinking, shrinkFailures } from './shrinking.js';
import { describeRun, formatComparison } from './tables.js';

export interface CompareRequest
  extends Selection,
    CommandLines,
    Pick<
      CompareOptions,
      'rounds' | 'weight' | 'heapLimit' | 'timeoutSeconds' | 'writes' | 'peers' | 'sanitize'
    > {
  readonly paths: readonly string[];
  readonly programs?: boolean;
  readonly force: boolean;
  readonly check: boolean;
  readonly shrink?: boolean;
  /** The HTML page to write. */
  readonly report?: string;
  readonly format: 'table' | 'json' | 'csv';
  readonly verbose: boolean;
  /** Tell of each trace and each run on stderr. */
  readonly diagnostics: boolean;
}

function print(
  request: CompareRequest,
  comparison: Comparison & { skipped: SkippedTrace[]; advice?: Advice },
  shrinking: Shrinking | undefined,
): void {
  const noted = { ...comparison, notes: [...comparison.notes, ...(shrinking?.notes ?? [])] };
  const shrunk = shrinking?.shrunk.map(describeShrunk) ?? [];
  if (request.format === 'json') {
    printJson({ ...noted, shrunk: shrinking?.shrunk });
  } else if (request.format === 'csv') {
    console.log(formatCsv(noted));
    const { kind, description } = comparison.baseline;
    const baseline = kind === 'libc' ? [] : [`Throughput is relative to ${description}.`];
    for (const note of [...baseline, ...noted.notes]) inform(note);
    for (const text of shrunk) console.error(text);
  } else {
    const advice = comparison.advice ? [formatAdvice(comparison.advice, comparison)] : [];
    console.log([formatComparison(noted, request), ...advice, ...shrunk].join('\n\n'));
  }
}

/** A strategy has no library to name until the user has exported it. */
async function adviceFor(
  comparison: Comparison,
  contenders: readonly NamedContender[],
  command: Command,
): Promise<Advice | undefined> {
  const advice = await adviceOn(comparison, contenders, command);
  const winner = contenders.find(({ label }) => label === advice?.strategy);
  if (!advice || !winner || advice.lines.length > 0) return advice;
  const settings = Object.entries(winner.params).map(
    ([name, value]) => `--set ${shellWord(`${name}=${value}`)}`,
  );
  const line = [
    'heapsmith export',
    shellWord(winner.strategy.specifier),
    ...settings,
    '-o libmalloc.so',
  ].join(' ');
  return { ...advice, ...useExported(line, command) };
}

export async function runCompare(request: CompareRequest): Promise<void> {
  const progress = new ProgressLine();
  function diagnose(line: string): void {
    if (!request.diagnostics) return;
    progress.clear();
    inform(line);
  }

  const { command, report, force, paths, config = [] } = request;
  const idle = (['check', 'shrink', 'sanitize', 'writes', 'heapLimit'] as const).find(
    (name) => command && request[name],
  );
  if (idle)
    throw new InputError(`--${idle.replace('L', '-l')} is for traces, and does nothing on a command.`);
  if (report) await checkDestination(report, reportFile, { force, inputs: [...paths, ...config] });
  const contenders = await selectContenders(
    request,
    request.strategy ? [] : await allNames(command !== undefined),
  );
  const { workloads, skipped } = command
    ? { workloads: [], skipped: [] }
    : await readWorkloads(paths, request);
  for (const { name, format, kinds, peakBytes } of workloads)
    diagnose(`Read ${name} (${format}): ${formatCount(kinds.length)} ops, peak ${formatBytes(peakBytes)}`);
  const { rounds, weight, heapLimit, timeoutSeconds, writes, peers, check, sanitize } = request;
  const options = {
    rounds,
    weight,
    heapLimit,
    timeoutSeconds,
    writes,
    peers,
    check,
    sanitize,
    contenders,
    workloads,
    onProgress: (text: string) => progress.update(text),
    onResult: (result: RunResult) => diagnose(describeRun(result)),
  };
  const compareOnCommand = async (words: readonly string[]): Promise<Comparison & { advice?: Advice }> => {
    const workload = await openCommand({ ...request, words }, { timeoutSeconds });
    const found = await compare({ ...options, workloads: [workload] });
    return { ...found, advice: await adviceFor(found, contenders, workload) };
  };
  const measuring = command ? exitingOnSignal(() => compareOnCommand(command)) : compare(options);
  const measured = await measuring.finally(() => progress.clear());
  const comparison = { ...measured, notes: [...measured.notes, ...describeSkipped(skipped)], skipped };
  if (comparison.summary.some(({ valid, peer }) => !valid && !peer)) process.exitCode = ExitStatus.Invalid;
  let shrinking: Shrinking | undefined;
  try {
    if (request.shrink) shrinking = await shrinkFailures(contenders, comparison, { ...request, ...options });
  } finally {
    // The results are shown even when a shrunk trace cannot be written.
    progress.clear();
    print(request, comparison, shrinking);
  }
  if (report) await writeReport(report, await comparisonData(comparison, { ...request, ...options }));
}
