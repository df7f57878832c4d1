import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readConfig, type Workload, writeConfig } from '@heapsmith/driver';
import { isCommand, type NamedContender } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { type TunedContender, type TuningOptions, tuneAllocator } from '@heapsmith/tuner/allocator';
import { type CommandLines, openCommand, readWorkloads } from '../compare/command-line.js';
import { formatUse, useExported } from '../compare/command-ranking.js';
import { allNames, resolveAll } from '../compare/contenders.js';
import { formatFailure } from '../compare/failures.js';
import { parseSetting } from '../compare/settings.js';
import { ExitStatus } from '../exit-status.js';
import { exportAdvice } from '../export/advice.js';
import { exitingOnSignal, interruptible } from '../interruption.js';
import { checkDestination, type FileKind } from '../output/destination.js';
import { printable, printJson } from '../output/text.js';
import { reportFile, writeReport } from '../report/document.js';
import { studyData } from '../report/study-data.js';
import { describeSkipped, type SkippedTrace } from '../trace/io.js';
import { liveProgress } from './progress.js';
import { formatTuning } from './summary.js';

export interface TuneRequest extends CommandLines {
  /** Comma-separated names, files and packages. */
  readonly strategies: string;
  readonly paths: readonly string[];
  /** Undefined asks for a seeded split. */
  readonly holdout?: readonly string[];
  readonly programs?: boolean;
  /** The workload instead of any traces. */
  readonly command?: readonly string[];
  readonly cflags?: readonly string[];
  readonly force: boolean;
  readonly settings: readonly string[];
  readonly out?: string;
  readonly journal?: string;
  /** The HTML page to write. */
  readonly report?: string;
  readonly json: boolean;
  readonly tuning: Omit<TuningOptions, 'contenders' | 'workloads' | 'holdout' | 'journal'> &
    Required<Pick<TuningOptions, 'objective'>>;
}

const configFile: FileKind = {
  noun: 'a config',
  matches: (path: string): boolean => Boolean(readConfig(path)),
};

/** The allocators in comma-separated lists, in which `all` may stand. */
async function resolveWithAll(
  lists: readonly string[],
  { cflags, command }: { readonly cflags?: readonly string[]; readonly command?: readonly string[] },
): Promise<NamedContender[]> {
  const names = lists.flatMap((list) => list.split(','));
  const all = names.includes('all') ? await allNames(command !== undefined) : [];
  return resolveAll(
    names.flatMap((name) => (name === 'all' ? all : name)),
    { cflags, command },
  );
}

function withRanges(contenders: readonly NamedContender[], texts: readonly string[]): TunedContender[] {
  const settings = texts.map((text) => parseSetting(text, contenders));
  return contenders.map((contender) => {
    const own = settings.filter(({ targets }) => targets.includes(contender));
    return {
      ...contender,
      ranges: Object.fromEntries(own.map(({ name, valuesFor }) => [name, valuesFor(contender)])),
    };
  });
}

function defaultConfigPath(contenders: readonly NamedContender[]): string {
  return `${contenders.length > 1 ? 'best' : contenders[0].label.replace(/[^\w-]+/g, '-')}.tuned.json`;
}

function journalFolder(config: string): string {
  const isSpecial =
    statSync(config, { throwIfNoEntry: false })?.isFile() === false || config.startsWith('/dev/');
  return join(isSpecial ? '.' : dirname(config), '.heapsmith');
}

async function readTraces(
  request: TuneRequest,
): Promise<{ traces: Workload[]; holdout?: Workload[]; skipped: SkippedTrace[] }> {
  if (request.command) return { traces: [], skipped: [] };
  const training = await readWorkloads(request.paths, request);
  const heldOut = request.holdout?.length ? await readWorkloads(request.holdout) : undefined;
  const holdout = request.holdout && (heldOut?.workloads ?? []);
  return { traces: training.workloads, holdout, skipped: [...training.skipped, ...(heldOut?.skipped ?? [])] };
}

async function checkDestinations(
  { paths, holdout = [], journal, report, force }: TuneRequest,
  config: string,
): Promise<void> {
  const inputs = [...paths, ...holdout];
  await checkDestination(config, configFile, { force, inputs, outputs: [journal] });
  if (report) await checkDestination(report, reportFile, { force, inputs, outputs: [config, journal] });
}

export async function runTune(request: TuneRequest): Promise<void> {
  const { command } = request;
  if (request.paths.includes('-') && request.holdout?.includes('-'))
    throw new InputError('Standard input cannot be both tuned on and held out.');
  if (command && request.holdout?.length)
    throw new InputError('A command must be the only workload, so leave out --holdout.');
  const resolved = await resolveWithAll([request.strategies], request);
  for (const { label, strategy } of resolved) {
    if (!strategy.loadFailure) continue;
    console.error(
      [`heapsmith: ${printable(label)} cannot be loaded:`, ...formatFailure(strategy.loadFailure)].join('\n'),
    );
    process.exitCode = strategy.loadFailure.kind === 'compile' ? ExitStatus.BadInput : ExitStatus.Invalid;
    return;
  }
  const contenders = withRanges(resolved, request.settings);
  const config = request.out ?? defaultConfigPath(resolved);
  await checkDestinations(request, config);
  const { traces, holdout, skipped } = await readTraces(request);
  const folder = journalFolder(config);
  const { timeoutSeconds } = request.tuning;
  const workloads = command
    ? [
        await exitingOnSignal(() =>
          openCommand({ ...request, words: command }, { timeoutSeconds, inputFolder: folder }),
        ),
      ]
    : traces;
  const journal = request.journal ?? { folder };
  const { clear, ...progress } = liveProgress(
    resolved.map(({ label }) => label).join(', '),
    request.tuning.objective,
    command,
  );
  const found = await interruptible((signal) =>
    tuneAllocator({ ...request.tuning, ...progress, contenders, workloads, holdout, journal, signal }),
  ).finally(clear);
  const tuning = { ...found, notes: [...found.notes, ...describeSkipped(skipped)], skipped };

  const { winner, verdict } = tuning;
  if (winner) await writeConfig(config, winner);
  else process.exitCode = verdict === 'interrupted' ? ExitStatus.Interrupted : ExitStatus.Invalid;
  const strategy = resolved.find(({ label }) => label === winner?.strategy)?.strategy;
  const workload = workloads.find(isCommand);
  const exported =
    winner && strategy && !found.use
      ? await exportAdvice(strategy, winner.params, config, command)
      : undefined;
  const use = exported && workload ? useExported(exported.lines[0], workload) : found.use;
  const tuned = { ...request, ...request.tuning, config, input: workload?.input };
  if (request.json) printJson({ ...tuning, use, config: winner && config });
  else
    console.log(
      [
        formatTuning({ ...tuning, use }, strategy, tuned),
        ...(exported && !workload ? [formatUse(exported)] : []),
      ].join('\n\n'),
    );
  const inputs = { ...request.tuning, contenders: resolved, workloads: traces, holdout };
  if (request.report) await writeReport(request.report, await studyData(tuning, inputs));
}
