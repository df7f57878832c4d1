import type { Failure } from '@heapsmith/driver';
import { type NamedContender, stress } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { outOfAddressSpace } from '@heapsmith/system';
import { refuseOtherKinds, type Selection, selectContenders } from '../compare/contenders.js';
import { ExitStatus } from '../exit-status.js';
import { ProgressLine } from '../output/progress.js';
import { colors, formatCount, printable, printJson } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { builtInStrategies } from '../strategies.js';

type StressJob = Parameters<typeof stress>[0];
type StressOptions = StressJob['options'];
type StressReport = Parameters<StressJob['onReport']>[0];

export interface BenchRequest extends Selection {
  readonly options: StressOptions;
  readonly timeoutSeconds: number | undefined;
  readonly json: boolean;
}

interface BenchResult {
  readonly strategy: string;
  readonly valid: boolean;
  readonly failure: Failure | undefined;
  readonly reports: readonly StressReport[];
}

/** Lines are printed as they come, so the widths are fixed. */
const COLUMN_WIDTH = 15;
const HEADINGS = ['Trials', 'CPU seconds', 'Bytes acquired', 'Free blocks', 'Mean free size'];

function formatRow(cells: readonly string[]): string {
  return cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join(' ');
}

function formatReport({
  trials,
  cpuSeconds,
  acquiredBytes,
  freeBlocks,
  meanFreeBytes,
}: StressReport): string {
  const counts = [acquiredBytes, freeBlocks, meanFreeBytes].map((count) =>
    count === null ? '-' : formatCount(Math.round(count)),
  );
  return formatRow([formatCount(trials), cpuSeconds.toFixed(6), ...counts]);
}

function describeOptions({
  trials,
  percentGet,
  percentLarge,
  smallLimit,
  largeLimit,
  seed,
}: StressOptions): string {
  return (
    `${formatCount(trials)} trials, ${percentGet}% of them allocations. Sizes are 1 to ${smallLimit} bytes, ` +
    `or for ${percentLarge}% ${smallLimit} to ${largeLimit}. Seed ${seed}.`
  );
}

async function benchOne(
  { label, strategy, params }: NamedContender,
  request: BenchRequest,
): Promise<BenchResult> {
  const { options, timeoutSeconds, json } = request;
  const progress = new ProgressLine();
  const reports: StressReport[] = [];
  function onReport(report: StressReport): void {
    reports.push(report);
    if (json)
      progress.update(`${label}: ${formatCount(report.trials)} of ${formatCount(options.trials)} trials`);
    else console.log(formatReport(report));
  }

  if (!json) console.log(`\n${colors.bold(printable(label))}\n${formatRow(HEADINGS)}`);
  const failure = await stress({ strategy, params, options, timeoutSeconds, onReport });
  progress.clear();
  const refusal =
    failure?.kind === 'params' ? new InputError(failure.message) : outOfAddressSpace(failure?.message);
  if (refusal) throw refusal;
  const refused = reports.at(-1)?.refused ?? 0;
  if (!json && refused > 0) console.log(`Requests that returned NULL: ${formatCount(refused)}.`);
  if (!json && failure) console.log(colors.red(wrap(printable(`${label} is invalid: ${failure.message}`))));
  return { strategy: label, valid: !failure, failure, reports };
}

export async function runBench(request: BenchRequest): Promise<void> {
  const { options, json } = request;
  if (options.largeLimit < options.smallLimit) {
    throw new InputError(
      `large_limit (${options.largeLimit}) must be at least small_limit (${options.smallLimit}).`,
    );
  }
  const contenders = await selectContenders(request, Object.keys(builtInStrategies));
  refuseOtherKinds(contenders, 'bench');
  if (!json) console.log(wrap(describeOptions(options)));
  const results: BenchResult[] = [];
  for (const contender of contenders) results.push(await benchOne(contender, request));
  if (json) printJson({ version: 1, ...options, results });
  if (results.some(({ valid }) => !valid)) process.exitCode = ExitStatus.Invalid;
}
