// npm run bench [-- allocators PATH…]: our strategies beside the native libraries, Emscripten's two mallocs and
// @thi.ng/malloc, trace by trace, and with the means of each path.
//   --large       leaves out explicit and @thi.ng/malloc, whose calls take O(n)
//   --only NAMES  keeps only these allocators, with commas between
//   --rounds N    default: that of `compare`
import { basename } from 'node:path';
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
import { formatTimes, percent } from '../../../packages/cli/dist/ratio-text.js';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { geometricMean } from '../driver.js';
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
  const options = {
    large: { type: 'boolean', default: false },
    only: { type: 'string' },
    rounds: { type: 'string' },
  } as const;
  const { values, positionals: paths } = parseArgs({ args, options, allowPositionals: true });
  const sets = await Promise.all(paths.map((path) => readTraces([path])));
  const workloads = paths.length > 0 ? sets.flat() : await bundledSuite();
  const specifiers = [
    ...Object.keys(builtInStrategies).filter((name) => !(values.large && name === 'explicit')),
    ...(await installedLibraries()),
    ...(await emscriptenModules()),
  ].filter((specifier) => values.only?.split(',').includes(basename(specifier, '.wasm')) ?? true);
  const strategies = await Promise.all(specifiers.map((name) => resolveStrategy(name, builtInStrategies)));
  const comparison = await compare({
    contenders: strategies.map((strategy) => ({ strategy })),
    workloads,
    peers: !values.large && values.only === undefined,
    rounds: values.rounds === undefined ? undefined : Number(values.rounds),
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

  function printMeans(title: string, traces: readonly { name: string }[]): void {
    console.log(`${title}, ${traces.length} traces`);
    for (const { strategy } of summary.filter(({ valid }) => valid)) {
      const runs = results.filter(
        (run) => run.strategy === strategy && traces.some(({ name }) => name === run.trace),
      );
      const describe = (figures: number[], format: (figure: number) => string): string =>
        `${format(geometricMean(figures))} (${format(Math.min(...figures))} to ${format(Math.max(...figures))})`;
      const utilization = describe(
        runs.map((run) => run.utilization),
        percent,
      );
      const speed = describe(
        runs.map((run) => run.throughputRatio ?? Number.NaN),
        formatTimes,
      );
      console.log(`  ${strategy.padEnd(16)}${utilization}  ${speed}`);
    }
    console.log();
  }

  printByTrace('Speed', ({ throughputRatio }) => formatTimes(throughputRatio));
  printByTrace('Utilization', ({ utilization }) => percent(utilization));
  for (const [index, set] of sets.entries()) printMeans(paths[index], set);
  if (sets.length !== 1) printMeans('All', workloads);
  console.log(`${formatComparison(comparison, { verbose: false, check: false })}\n${describeMachine()}.`);
  if (summary.some(({ valid, peer }) => !valid && !peer)) process.exitCode = 1;
}

await runCommand(main);
