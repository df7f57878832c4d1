import { type Bucket, bundledSuite, type TraceStats, traceHash, traceStats } from '@heapsmith/traces';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { jsonOption } from '../options.js';
import { formatTable } from '../output/table.js';
import { colors, formatBytes, formatCount, formatNotes, printable, printJson } from '../output/text.js';
import { describeSkipped, pathsOf, readAndWarn, takingPaths } from './io.js';

const BAR_WIDTH = 30;

interface StatsArgs {
  readonly json: boolean;
}

type Row = readonly [label: string, count: number];

function rowOf({ min, max, count }: Bucket): Row {
  return [min === max ? formatCount(min) : `${formatCount(min)}–${formatCount(max)}`, count];
}

function formatHistogram(title: string, unit: string, rows: readonly Row[]): string {
  const total = rows.reduce((sum, [, count]) => sum + count, 0) || 1;
  const most = Math.max(1, ...rows.map(([, count]) => count));
  return formatTable(
    [{ title }, { title: unit }, { title: 'Share' }, { title: '', align: 'left', priority: 1 }],
    rows.map(([label, count]) => [
      label,
      formatCount(count),
      `${((100 * count) / total).toFixed(1)}%`,
      '█'.repeat(Math.round((BAR_WIDTH * count) / most)) || (count > 0 ? '▏' : ''),
    ]),
  );
}

function formatDetail(stats: TraceStats): string {
  const bytes = (count: number): string =>
    `${formatCount(count)} bytes${count < 1024 ? '' : ` (${formatBytes(count)})`}`;
  const calls = Object.entries(stats.calls)
    .filter(([, count]) => count > 0)
    .map(([call, count]) => `${formatCount(count)} ${call}`);
  const facts = [
    ['Format', stats.format],
    [
      'Scored for',
      { both: 'utilization and throughput', none: 'nothing' }[stats.scoring as string] ?? stats.scoring,
    ],
    ['Ops', `${formatCount(stats.ops)} (${calls.join(', ')})`],
    ['Requested', bytes(stats.requestedBytes)],
    ['Peak payload', bytes(stats.peakBytes)],
    ['Peak blocks', formatCount(stats.peakBlocks)],
    ['Live at end', bytes(stats.liveBytesAtEnd)],
    ...(stats.maxAlignment > 0 ? [['Alignment', `up to ${formatCount(stats.maxAlignment)}`]] : []),
  ];
  return [
    [colors.bold(printable(stats.name)), ...facts.map(([label, value]) => label.padEnd(14) + value)].join(
      '\n',
    ),
    formatHistogram('Size, bytes', 'Requests', stats.sizes.map(rowOf)),
    formatHistogram('Lifetime, ops', 'Blocks', [
      ...stats.lifetimes.map(rowOf),
      ['never freed', stats.liveBlocksAtEnd],
    ]),
  ].join('\n\n');
}

function formatOverview(all: readonly TraceStats[]): string {
  return formatTable(
    [
      { title: 'Trace', align: 'left' },
      { title: 'Format', align: 'left', priority: 2 },
      { title: 'Ops' },
      { title: 'Reallocs', priority: 1 },
      { title: 'Peak payload' },
      { title: 'Peak blocks', priority: 3 },
      { title: 'Live at end', priority: 4 },
    ],
    all.map((stats) => [
      stats.name,
      stats.format,
      formatCount(stats.ops),
      formatCount(stats.calls.realloc),
      formatBytes(stats.peakBytes),
      formatCount(stats.peakBlocks),
      formatBytes(stats.liveBytesAtEnd),
    ]),
  );
}

export const statsCommand: CommandModule<object, StatsArgs> = {
  command: 'stats',
  describe: 'Show totals, and histograms of sizes and lifetimes',
  builder: (yargs: Argv): Argv<StatsArgs> =>
    takingPaths(yargs)
      .usage(
        '$0 trace stats [paths..]\n\nShow the totals and histograms of one trace, or a table of several. ' +
          'A path is a file, a folder, or "-" for stdin. With none, it shows the bundled suite.',
      )
      .options({ json: jsonOption })
      .example('$0 trace stats app.rep', 'Totals and histograms')
      .example('$0 trace stats traces/ --json', 'The same for each trace in a folder, as data'),
  async handler(args: ArgumentsCamelCase<StatsArgs>): Promise<void> {
    const paths = pathsOf(args);
    const { traces, skipped } =
      paths.length > 0 ? await readAndWarn(paths) : { traces: await bundledSuite(), skipped: [] };
    const all = traces.map(traceStats);
    if (args.json) {
      const hashed = all.map((stats, index) => ({ ...stats, hash: traceHash(traces[index]) }));
      // One trace's fields stand at the top; `traces` is there for any number, so that scripts can rely on it.
      printJson({ version: 1, ...(all.length === 1 && hashed[0]), traces: hashed, skipped });
      return;
    }
    console.log(all.length === 1 ? formatDetail(all[0]) : formatOverview(all));
    if (skipped.length > 0) console.log(`\n${formatNotes(describeSkipped(skipped))}`);
  },
};
