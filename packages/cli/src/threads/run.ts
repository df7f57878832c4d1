import { availableParallelism } from 'node:os';
import { BUSY_WARNING, raceThreads, threadWorkloads } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { ExitStatus } from '../exit-status.js';
import { oneOf } from '../options.js';
import { ProgressLine } from '../output/progress.js';
import { formatCount, formatNotes, printJson, warn } from '../output/text.js';
import { formatResults, type ThreadResult } from './results.js';
import { type VariantSelection, variantsOf } from './variants.js';

export interface ThreadsArguments extends VariantSelection {
  readonly threads: number;
  readonly blocks: number;
  readonly workload: string;
  readonly rounds: number;
  readonly seed: number;
  readonly timeout: number;
  readonly json: boolean;
}

export const WORKLOAD_NAMES = Object.keys(threadWorkloads) as readonly (keyof typeof threadWorkloads)[];
/** Blocks average 576 bytes, and a heap holds 2 GiB. */
const MAX_KEPT_BLOCKS = 3_000_000;
const WARM_UPS = 3;

export async function runThreads(args: ThreadsArguments): Promise<void> {
  const { threads, blocks, rounds, seed, json } = args;
  const workloads =
    args.workload === 'all'
      ? WORKLOAD_NAMES
      : args.workload.split(',').map((name) => oneOf('workload', name.trim(), WORKLOAD_NAMES));
  const keeping = workloads.find(
    (name) => threadWorkloads[name].rowLength(blocks) * threads > MAX_KEPT_BLOCKS,
  );
  if (keeping) {
    throw new InputError(
      `The ${keeping} workload keeps its blocks, so --threads × --blocks may be at most ${formatCount(MAX_KEPT_BLOCKS)}.`,
    );
  }
  const variants = await variantsOf(args);
  const progress = new ProgressLine();
  const results: (ThreadResult & { workload: string })[] = [];
  let busy = false;
  for (const workload of workloads) {
    const race = await raceThreads(variants, {
      workload,
      threads,
      steps: blocks,
      seed,
      rounds,
      warmUps: Math.min(WARM_UPS, rounds - 1),
      againstOneThread: true,
      timeoutSeconds: args.timeout,
      onRound: (done, total) => progress.update(`${workload}: pass ${done + 1} of ${total}`),
    });
    progress.clear();
    const heading = `${results.length > 0 ? '\n' : ''}${workload}: ${threads} ${threads === 1 ? 'thread' : 'threads'}, ${formatCount(blocks)} blocks each`;
    if (!json) console.log(`${heading}\n${formatResults(race.results)}`);
    results.push(...race.results.map((result) => ({ workload, ...result })));
    busy ||= race.busy;
  }
  const cores = availableParallelism();
  if (json) printJson({ version: 1, threads, blocks, seed, busy, results });
  else if (threads > cores)
    console.log(
      formatNotes([`The ${threads} threads took turns on ${cores === 1 ? 'one core' : `${cores} cores`}.`]),
    );
  if (busy) warn(BUSY_WARNING);
  if (results.some(({ valid }) => !valid)) process.exitCode = ExitStatus.Invalid;
}
