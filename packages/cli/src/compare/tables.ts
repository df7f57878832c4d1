import type { Comparison, RunResult, Summary } from '@heapsmith/driver';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, formatBytes, formatCount, printable } from '../output/text.js';

const NO_FIGURE = '-';
const LISTED_FAILURES = 3;

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

function megaOps(opsPerSec: number): string {
  const millions = opsPerSec / 1e6;
  return millions < 1 ? millions.toPrecision(2) : millions.toFixed(1);
}

function scoreColumns({ baseline }: Comparison): Column[] {
  const titles = [
    'Utilization',
    'Mops/s',
    'Spread',
    baseline.kind === 'libc' ? 'vs libc' : 'vs best',
    'Index',
  ];
  return titles.map((title) => ({ title }));
}

function scoreCells(row: RunResult | Summary): Cell[] {
  if (!row.valid) return [NO_FIGURE, NO_FIGURE, NO_FIGURE, NO_FIGURE, '0.0'];
  // A native peer's footprint cannot be measured on every system.
  const isSized = row.utilization > 0;
  return [
    isSized ? percent(row.utilization) : NO_FIGURE,
    megaOps(row.opsPerSec),
    row.spread > 0 ? `±${percent(row.spread)}` : NO_FIGURE,
    `${row.throughputRatio < 0.1 ? row.throughputRatio.toPrecision(2) : row.throughputRatio.toFixed(2)}×`,
    isSized ? row.perfIndex.toFixed(1) : NO_FIGURE,
  ];
}

function verdict(valid: boolean, text: string): Cell {
  return { text, color: valid ? colors.green : colors.red };
}

function runsOf({ results }: Comparison, { strategy }: Summary): RunResult[] {
  return results.filter((result) => result.strategy === strategy);
}

function formatRanking(comparison: Comparison): string {
  const columns: Column[] = [{ title: '#' }, { title: 'Strategy', align: 'left' }, { title: 'Valid' }];
  const rows = comparison.summary.map((row, index) => {
    const runs = runsOf(comparison, row);
    const name = row.peer ? { text: `${row.strategy} (peer)`, color: colors.dim } : row.strategy;
    const valid = verdict(row.valid, `${runs.filter((run) => run.valid).length}/${runs.length}`);
    return [String(index + 1), name, valid, ...scoreCells(row)];
  });
  return formatTable([...columns, ...scoreColumns(comparison)], rows);
}

function formatDetail(comparison: Comparison, row: Summary, checked: boolean): string {
  const titles = ['Valid', ...(checked ? ['Checked'] : []), 'Ops', 'Peak', 'Heap'];
  const columns: Column[] = [
    { title: 'Trace', align: 'left' },
    ...titles.map((title) => ({ title })),
    ...scoreColumns(comparison),
  ];
  const rows = runsOf(comparison, row).map((run) => {
    const weight = {
      both: '',
      none: ' (unscored)',
      utilization: ' (utilization only)',
      throughput: ' (throughput only)',
    };
    const check = run.checked
      ? verdict(true, 'yes')
      : run.failure?.kind === 'check'
        ? verdict(false, 'no')
        : NO_FIGURE;
    return [
      run.trace + weight[run.scoring],
      verdict(run.valid, run.valid ? 'yes' : 'no'),
      ...(checked ? [check] : []),
      formatCount(run.ops),
      formatBytes(run.peakBytes),
      run.heapBytes > 0 ? formatBytes(run.heapBytes) : NO_FIGURE,
      ...scoreCells(run),
    ];
  });
  return `${colors.bold(printable(row.strategy))}\n${formatTable(columns, rows)}`;
}

function formatFailures(comparison: Comparison, row: Summary, limit: number): string {
  const failed = runsOf(comparison, row).filter((run) => !run.valid);
  const lines = failed
    .slice(0, limit)
    .map(({ trace, failure }) => `  ${printable(`${trace}: ${failure?.message}`)}`);
  if (failed.some(({ failure }) => failure?.kind === 'null'))
    lines.push('  If it only needs more room, raise --heap-limit.');
  if (failed.length > limit) lines.push(`  and on ${failed.length - limit} more, which -v lists`);
  return [colors.red(`${printable(row.strategy)} is invalid:`), ...lines].join('\n');
}

function formatFootnotes({ baseline, weight, summary, notes }: Comparison): string {
  const settings = summary
    .filter(({ params }) => Object.keys(params).length > 0)
    .map(
      ({ strategy, params }) =>
        `${strategy} has ${Object.entries(params)
          .map((pair) => pair.join('='))
          .join(', ')}.`,
    );
  const exponent = (share: number): number => Number(share.toFixed(6));
  return [
    `Throughput is relative to ${baseline.description}.`,
    `Index = 100 × utilization^${exponent(weight)} × min(1, ratio)^${exponent(1 - weight)}, as a geometric mean over the traces.`,
    ...settings,
    ...notes,
  ]
    .map((line) => colors.dim(printable(line)))
    .join('\n');
}

export function formatComparison(
  comparison: Comparison,
  view: { readonly verbose: boolean; readonly check: boolean },
): string {
  const { summary } = comparison;
  const limit = view.verbose ? Number.POSITIVE_INFINITY : LISTED_FAILURES;
  return [
    ...(view.verbose ? summary.map((row) => formatDetail(comparison, row, view.check)) : []),
    formatRanking(comparison),
    ...summary.filter(({ valid }) => !valid).map((row) => formatFailures(comparison, row, limit)),
    formatFootnotes(comparison),
  ].join('\n\n');
}

/** One run in one line, for -V. */
export function describeRun({
  trace,
  strategy,
  failure,
  heapBytes,
  utilization,
  opsPerSec,
}: RunResult): string {
  const outcome = failure
    ? `invalid: ${failure.message}`
    : `valid, heap ${formatBytes(heapBytes)}, utilization ${percent(utilization)}, ${megaOps(opsPerSec)} Mops/s`;
  return printable(`${trace}, ${strategy}: ${outcome}`);
}
