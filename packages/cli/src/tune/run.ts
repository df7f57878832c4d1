import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Workload } from '@heapsmith/driver';
import { writeConfig } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { type Candidate, type TuningOptions, tuneAllocator } from '@heapsmith/tuner/internal';
import { loadWorkloads } from '../compare/workloads.js';
import { ExitStatus } from '../exit-status.js';
import { printable, printJson } from '../output/text.js';
import { checkReportPath } from '../report/destination.js';
import { writeReport } from '../report/document.js';
import { studyData } from '../report/study-data.js';
import { applySettings, resolveCandidates } from './candidates.js';
import { checkConfigPath } from './config-path.js';
import { interruptible } from './interruption.js';
import { liveProgress } from './progress.js';
import { formatTuning } from './summary.js';

export interface TuneRequest {
  /** Comma-separated names, files and packages. */
  readonly strategies: string;
  readonly paths: readonly string[];
  /** Undefined asks for a seeded split. */
  readonly holdout?: readonly string[];
  readonly programs?: boolean;
  readonly settings: readonly string[];
  readonly out?: string;
  readonly journal?: string;
  /** The HTML page to write. */
  readonly report?: string;
  readonly json: boolean;
  readonly tuning: Omit<TuningOptions, 'candidates' | 'workloads' | 'holdout' | 'journal'>;
}

function defaultConfigPath(candidates: readonly Candidate[]): string {
  return `${candidates.length > 1 ? 'best' : candidates[0].label.replace(/[^\w-]+/g, '-')}.tuned.json`;
}

function journalFolder(config: string): string {
  const isSpecial =
    statSync(config, { throwIfNoEntry: false })?.isFile() === false || config.startsWith('/dev/');
  return join(isSpecial ? '.' : dirname(config), '.heapsmith');
}

async function loadHoldout(paths: readonly string[] | undefined): Promise<Workload[] | undefined> {
  return paths?.length ? loadWorkloads(paths) : paths && [];
}

export async function runTune(request: TuneRequest): Promise<void> {
  if (request.paths.includes('-') && request.holdout?.includes('-'))
    throw new InputError('Standard input cannot be both tuned on and held out.');
  const resolved = await resolveCandidates([request.strategies]);
  const broken = resolved.find(({ strategy }) => strategy.loadFailure);
  if (broken) {
    console.error(
      printable(`heapsmith: ${broken.label} cannot be loaded: ${broken.strategy.loadFailure?.message}`),
    );
    process.exitCode = ExitStatus.Invalid;
    return;
  }
  const candidates = applySettings(resolved, request.settings);
  const config = request.out ?? defaultConfigPath(candidates);
  checkConfigPath(config, request.journal);
  if (request.report) checkReportPath(request.report, [config, request.journal]);
  const workloads = await loadWorkloads(request.paths, request);
  const holdout = await loadHoldout(request.holdout);
  const journal = request.journal ?? { folder: journalFolder(config) };
  const progress = liveProgress(candidates.map(({ label }) => label).join(', '), request.tuning.objective);
  const tuning = await interruptible((signal) =>
    tuneAllocator({ ...request.tuning, ...progress, candidates, workloads, holdout, journal, signal }),
  ).finally(progress.clear);

  const { winner, verdict } = tuning;
  if (winner) await writeConfig(config, winner);
  else process.exitCode = verdict === 'interrupted' ? ExitStatus.Interrupted : ExitStatus.Invalid;
  const strategy = candidates.find(({ label }) => label === winner?.strategy)?.strategy;
  if (request.json) printJson({ ...tuning, config: winner && config });
  else console.log(formatTuning(tuning, strategy, { ...request, ...request.tuning, config }));
  const inputs = { ...request.tuning, candidates, workloads, holdout };
  if (request.report) await writeReport(request.report, await studyData(tuning, inputs));
}
