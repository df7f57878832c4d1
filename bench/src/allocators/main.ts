// npm run bench [-- allocators PATH…]: our strategies beside the native libraries, Emscripten's two mallocs and
// @thi.ng/malloc, trace by trace. --large leaves out explicit and @thi.ng/malloc, whose calls take O(n).
import { parseArgs } from 'node:util';
import {
  compare,
  installedLibraries,
  type RunResult,
  resolveStrategy,
  type Summary,
} from '@heapsmith/driver';
import { bundledSuite, readTraces } from '@heapsmith/traces';
import { formatComparison } from '../../../packages/cli/dist/compare/tables.js';
import { formatTable } from '../../../packages/cli/dist/output/table.js';
import { formatTimes } from '../../../packages/cli/dist/ratio-text.js';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { emscriptenModule } from '../emscripten.js';
import { describeMachine } from '../machine.js';
import { runCommand } from '../run-command.js';

async function emscriptenModules(): Promise<string[]> {
  try {
    return [await emscriptenModule('dlmalloc'), await emscriptenModule('emmalloc')];
  } catch (error) {
    console.error(`${(error as Error).message} Debian's package is emscripten.`);
    return [];
  }
}

async function main(args: string[]): Promise<void> {
  const options = { large: { type: 'boolean', default: false } } as const;
  const { values, positionals: paths } = parseArgs({ args, options, allowPositionals: true });
  const workloads = paths.length > 0 ? await readTraces(paths) : await bundledSuite();
  const specifiers = [
    ...Object.keys(builtInStrategies).filter((name) => !(values.large && name === 'explicit')),
    ...(await installedLibraries()),
    ...(await emscriptenModules()),
  ];
  const strategies = await Promise.all(specifiers.map((name) => resolveStrategy(name, builtInStrategies)));
  const comparison = await compare({
    contenders: strategies.map((strategy) => ({ strategy })),
    workloads,
    peers: !values.large,
  });
  const { results, summary } = comparison;

  function printByTrace(title: string, format: (run: RunResult) => string): void {
    const rowOf = ({ strategy }: Summary): string[] => [
      strategy,
      ...results.filter((run) => run.strategy === strategy).map((run) => (run.valid ? format(run) : '-')),
    ];
    const columns = [{ title, align: 'left' } as const, ...workloads.map(({ name }) => ({ title: name }))];
    console.log(`${formatTable(columns, summary.map(rowOf), Number.POSITIVE_INFINITY)}\n`);
  }

  printByTrace('Speed', ({ throughputRatio }) => formatTimes(throughputRatio));
  printByTrace('Utilization', ({ utilization }) => `${(100 * utilization).toFixed(1)}%`);
  console.log(`${formatComparison(comparison, { verbose: false, check: false })}\n${describeMachine()}.`);
  if (summary.some(({ valid, peer }) => !valid && !peer)) process.exitCode = 1;
}

await runCommand(main);
