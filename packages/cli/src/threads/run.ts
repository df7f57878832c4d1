import { resolveStrategy } from '@heapsmith/driver';
import {
  raceThreads,
  type ThreadResult,
  type ThreadVariant,
  type ThreadWorkloadName,
  threadWorkloads,
} from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { ExitStatus } from '../exit-status.js';
import { oneOf } from '../options.js';
import { ProgressLine } from '../output/progress.js';
import { type Cell, formatTable } from '../output/table.js';
import { colors, formatBytes, formatCount, printable, printJson } from '../output/text.js';
import { builtInSharedStrategies, builtInStrategies } from '../strategies.js';

export interface ThreadsArguments {
  readonly threads: number;
  readonly blocks: number;
  readonly workload: string;
  readonly variant: string;
  readonly strategy: string;
  readonly rounds: number;
  readonly seed: number;
  readonly timeout: number;
  readonly json: boolean;
}

export const VARIANT_NAMES: readonly string[] = [
  'locked',
  ...Object.keys(builtInSharedStrategies),
  'unlocked',
];
export const WORKLOAD_NAMES = Object.keys(threadWorkloads) as readonly ThreadWorkloadName[];
/** Blocks average 576 bytes, and a heap holds 2 GiB. */
const MAX_KEPT_BLOCKS = 3_000_000;
const WARM_UPS = 4;

async function variantsOf({ variant, strategy }: ThreadsArguments): Promise<ThreadVariant[]> {
  const names = new Set(variant.split(',').map((name) => oneOf('variant', name.trim(), VARIANT_NAMES)));
  const { url, exportName, name: inner } = await resolveStrategy(strategy, builtInStrategies);
  return [...names].map((name): ThreadVariant => {
    if (name in builtInSharedStrategies)
      return { ...builtInSharedStrategies[name], label: name, safety: 'own' };
    return { url, exportName, label: `${name} ${inner}`, safety: name === 'locked' ? 'lock' : 'none' };
  });
}

function formatResults(results: readonly ThreadResult[]): string {
  const rows = results.map(({ variant, valid, seconds, spread, opsPerSec, heapBytes }): Cell[] =>
    valid
      ? [
          variant,
          `${(seconds * 1000).toFixed(2)} ms`,
          `±${(spread * 100).toFixed(0)}%`,
          (opsPerSec / 1e6).toFixed(1),
          formatBytes(heapBytes),
          { text: 'no overlap', color: colors.green },
        ]
      : [variant, '-', '-', '-', '-', { text: 'FAILED', color: colors.red }],
  );
  const table = formatTable(
    [
      { title: 'Variant', align: 'left' },
      { title: 'Time' },
      { title: 'Spread' },
      { title: 'Mops/s' },
      { title: 'Data segment' },
      { title: 'Verdict', align: 'left' },
    ],
    rows,
  );
  const failures = results.flatMap(({ variant, failure }) =>
    failure ? [printable(`${variant}: ${failure}`)] : [],
  );
  return [table, ...failures].join('\n');
}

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
  for (const workload of workloads) {
    const raced = await raceThreads(variants, {
      workload,
      threads,
      steps: blocks,
      seed,
      rounds,
      warmUps: Math.min(WARM_UPS, rounds - 1),
      timeoutSeconds: args.timeout,
      onRound: (done, total) => progress.update(`${workload}: pass ${done + 1} of ${total}`),
    });
    progress.clear();
    const heading = `${results.length > 0 ? '\n' : ''}${workload}: ${threads} ${threads === 1 ? 'thread' : 'threads'}, ${formatCount(blocks)} blocks each`;
    if (!json) console.log(`${heading}\n${formatResults(raced)}`);
    results.push(...raced.map((result) => ({ workload, ...result })));
  }
  if (json) printJson({ version: 1, threads, blocks, seed, results });
  if (results.some(({ valid }) => !valid)) process.exitCode = ExitStatus.Invalid;
}
