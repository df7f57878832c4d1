import type { Comparison, RunResult, Summary } from '@heapsmith/driver';
import { isLarge } from '@heapsmith/driver/internal';
import { remarksIn } from '../output/remarks.js';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, formatBytes, formatCount, formatNotes, printable } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import {
  BEST_FIT,
  BEST_FIT_NOTE,
  bestFitOf,
  describeIndex,
  describeTies,
  formatRank,
  listOf,
} from '../ranking-text.js';
import { formatInterval, formatTimes, percent } from '../ratio-text.js';
import { formatCommandRanking } from './command-ranking.js';
import { formatFailures, formatFirstFailures } from './failures.js';

const NO_FIGURE = '-';
const SHARED_RANKS = 'Contenders share a rank when the difference between them could be noise.';

function megaOps(opsPerSec: number): string {
  const millions = opsPerSec / 1e6;
  return millions < 1 ? millions.toPrecision(2) : millions.toFixed(1);
}

function scoreColumns({ baseline }: Comparison): Column[] {
  return [
    { title: 'Utilization' },
    { title: 'Mops/s', priority: 2 },
    { title: 'Spread', priority: 1 },
    { title: baseline.kind === 'libc' ? 'vs libc' : 'vs best' },
    { title: 'Interval', priority: 7 },
    { title: 'Index' },
  ];
}

function scoreCells(row: RunResult | Summary): Cell[] {
  if (!row.valid) return [NO_FIGURE, NO_FIGURE, NO_FIGURE, NO_FIGURE, NO_FIGURE, '0.0'];
  // A library's footprint cannot be measured on every system.
  const isSized = row.utilization > 0;
  return [
    isSized ? percent(row.utilization) : NO_FIGURE,
    megaOps(row.opsPerSec),
    row.spread > 0 ? `±${percent(row.spread)}` : NO_FIGURE,
    formatTimes(row.throughputRatio),
    formatInterval(row.throughputInterval) || NO_FIGURE,
    isSized ? row.perfIndex.toFixed(1) : NO_FIGURE,
  ];
}

function verdict(valid: boolean, text: string): Cell {
  return { text, color: valid ? colors.green : colors.red };
}

function runsOf({ results }: Comparison, { strategy }: Summary): RunResult[] {
  return results.filter((result) => result.strategy === strategy);
}

function dimmed(text: string): Cell {
  return text && { text, color: colors.dim };
}

function hasFigures({ results }: Comparison): boolean {
  return results.some(({ valid }) => valid);
}

function nameOf({ strategy, peer }: Summary): Cell {
  return peer ? dimmed(`${strategy} (peer)`) : strategy;
}

function formatRanking(comparison: Comparison): string {
  const columns: Column[] = [{ title: '#' }, { title: 'Strategy', align: 'left' }, { title: 'Valid' }];
  const rows = comparison.summary.map((row) => {
    const runs = runsOf(comparison, row);
    const valid = verdict(row.valid, `${runs.filter((run) => run.valid).length}/${runs.length}`);
    return [formatRank(row, comparison.summary), nameOf(row), valid, ...scoreCells(row)];
  });
  const { bestFit } = comparison;
  const reference =
    bestFit && hasFigures(comparison)
      ? [['', `${BEST_FIT} (model)`, '', percent(bestFit.utilization)].map(dimmed)]
      : [];
  return formatTable([...columns, ...scoreColumns(comparison)], [...rows, ...reference]);
}

function formatDetail(comparison: Comparison, row: Summary, checked: boolean): string {
  const columns: Column[] = [
    { title: 'Trace', align: 'left' },
    { title: 'Valid' },
    ...(checked ? [{ title: 'Checked' }] : []),
    { title: 'Ops', priority: 5 },
    { title: 'Peak', priority: 3 },
    { title: 'Heap', priority: 6 },
    { title: 'Best fit', priority: 8 },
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
    const bestFit = bestFitOf(comparison, run.trace);
    return [
      run.trace + weight[run.scoring],
      verdict(run.valid, run.valid ? 'yes' : 'no'),
      ...(checked ? [check] : []),
      formatCount(run.ops),
      formatBytes(run.peakBytes),
      run.heapBytes > 0 ? formatBytes(run.heapBytes) : NO_FIGURE,
      dimmed(bestFit ? percent(bestFit.utilization) : NO_FIGURE),
      ...scoreCells(run),
    ];
  });
  return `${colors.bold(printable(row.strategy))}\n${formatTable(columns, rows)}`;
}

/** The pool that each C allocator needs, in whole bytes. In a class, only for the trace that needs the most. */
function formatPools(comparison: Comparison): string {
  const runs = comparison.summary.flatMap((row) => {
    const pooled = runsOf(comparison, row).filter(({ poolBytes }) => poolBytes);
    return isLarge(comparison.summary)
      ? pooled.sort((a, b) => Number(b.poolBytes) - Number(a.poolBytes)).slice(0, 1)
      : pooled;
  });
  const columns: Column[] = [
    { title: 'Strategy', align: 'left' },
    { title: 'Trace', align: 'left' },
    { title: 'Peak payload', priority: 1 },
    { title: 'Smallest pool' },
  ];
  const inBytes = (bytes: number = 0): string => `${formatCount(bytes)} bytes`;
  const rows = runs.map(({ strategy, trace, peakBytes, poolBytes }) => [
    strategy,
    trace,
    inBytes(peakBytes),
    inBytes(poolBytes),
  ]);
  return rows.length > 0 ? formatTable(columns, rows) : '';
}

/** For a class: a note that differs only in the contender that it begins with is given once, for all of them. */
function merged(notes: readonly string[], summary: readonly Summary[]): string[] {
  const labels = summary.map(({ strategy }) => strategy).sort((a, b) => b.length - a.length);
  const subjects = new Map<string, string[]>();
  for (const note of notes) {
    const label = labels.find((each) => note.startsWith(`${each} `));
    const rest = note.slice(label?.length);
    subjects.set(rest, (subjects.get(rest) ?? []).concat(label ?? []));
  }
  function subjectOf(own: readonly string[]): string {
    const others = labels.filter((label) => !own.includes(label)).sort();
    if (own.length <= 1) return own.join();
    if (own.length <= others.length) return `Each of ${listOf(own)}`;
    return others.length > 0 ? `Every contender but ${listOf(others)}` : 'Every contender';
  }
  return [...subjects].map(([rest, own]) => subjectOf(own) + rest);
}

function formatFootnotes(comparison: Comparison): string {
  const { baseline, command, summary } = comparison;
  const settings = summary
    .filter(({ params }) => Object.keys(params).length > 0)
    .map(
      ({ strategy, params }) =>
        `${strategy} has ${Object.entries(params)
          .map((pair) => pair.join('='))
          .join(', ')}.`,
    );
  const method = [
    `${command ? 'Speed and memory are' : 'Throughput is'} relative to ${baseline.description}. Intervals are 95%.`,
    describeIndex(comparison),
    ...(comparison.bestFit ? [BEST_FIT_NOTE] : []),
  ];
  const notes = [...settings, ...remarksIn(comparison).notes];
  return formatNotes([
    ...(hasFigures(comparison) ? method : []),
    ...(isLarge(summary) ? merged(notes, summary) : notes),
  ]);
}

export function formatComparison(
  comparison: Comparison,
  view: { readonly verbose: boolean; readonly check: boolean },
): string {
  const { summary, command } = comparison;
  const { warning } = remarksIn(comparison);
  const failures =
    isLarge(summary) && !view.verbose
      ? [formatFirstFailures(comparison.results)]
      : summary
          .filter(({ valid }) => !valid)
          .map((row) => formatFailures(row.strategy, runsOf(comparison, row), view.verbose));
  return [
    ...(view.verbose && !command ? summary.map((row) => formatDetail(comparison, row, view.check)) : []),
    command ? formatCommandRanking(comparison) : formatRanking(comparison),
    formatPools(comparison),
    wrap(isLarge(summary) ? SHARED_RANKS : describeTies(summary).map(printable).join('\n')),
    warning && colors.yellow(wrap(`warning: ${warning}`)),
    ...failures,
    formatFootnotes(comparison),
  ]
    .filter(Boolean)
    .join('\n\n');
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
  return `${trace}, ${strategy}: ${outcome}`;
}
