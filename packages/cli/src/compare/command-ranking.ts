// The table of allocators under a real program, and the advice that follows from it.
import { resolve } from 'node:path';
import type { Command, Comparison } from '@heapsmith/driver';
import { type Advice, describeLine } from '@heapsmith/driver/internal';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, formatBytes, printable } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { commandRatios, describeCalls, formatRank, formatSeconds } from '../ranking-text.js';
import { formatTimes } from '../ratio-text.js';

const NO_FIGURE = '-';

export function formatCommandRanking({ summary, results }: Comparison): string {
  const hasMetric = results.some(({ metric }) => metric !== undefined);
  const columns: Column[] = [
    { title: '#' },
    { title: 'Library', align: 'left' },
    { title: hasMetric ? 'Metric' : 'Time', priority: 4 },
    { title: 'CPU', priority: 3 },
    { title: 'Speed' },
    { title: 'Peak RSS', priority: 2 },
    { title: 'Memory' },
    { title: 'Index' },
  ];
  const rows = summary.map((row): Cell[] => {
    const [run] = results.filter(({ strategy }) => strategy === row.strategy);
    const start = [formatRank(row, summary), row.current ? `${row.strategy}*` : row.strategy];
    const invalid = { text: 'invalid', color: colors.red };
    if (!run.valid) return [...start, NO_FIGURE, NO_FIGURE, invalid, NO_FIGURE, NO_FIGURE, '0.0'];
    const [speed] = commandRatios(run);
    return [
      ...start,
      run.metric?.toLocaleString('en-US', { maximumSignificantDigits: 4 }) ?? formatSeconds(run.seconds ?? 0),
      formatSeconds(run.cpuSeconds ?? 0),
      speed.replace(/[()]/g, ''),
      formatBytes(run.heapBytes),
      formatTimes(1 / run.utilization),
      row.perfIndex.toFixed(1),
    ];
  });
  const today = summary.find(({ current }) => current);
  const byToday = results.toSorted(
    (a, b) => Number(b.strategy === today?.strategy) - Number(a.strategy === today?.strategy),
  );
  const calls = byToday.find(({ mallocCalls }) => mallocCalls !== undefined)?.mallocCalls;
  const legend = [today && '* What the program runs on today.', describeCalls(calls)]
    .filter(Boolean)
    .join(' ');
  return `${formatTable(columns, rows)}\n${wrap(legend)}`;
}

/** How to run a command on one of our strategies. `exportLine` writes it to libmalloc.so. */
export function useExported(exportLine: string, command: Command): Omit<Advice, 'strategy'> {
  const { heading, lines } = describeLine({ LD_PRELOAD: resolve('libmalloc.so') }, command);
  return { heading, lines: [exportLine, ...lines] };
}

/** Lines to paste under their heading. They are never wrapped. */
export function formatUse({ heading, lines }: { heading: string; lines: readonly string[] }): string {
  return [`${heading}:`, ...lines.map((line) => `  ${printable(line)}`)].join('\n');
}

export function formatAdvice(advice: Advice, { summary, busy }: Comparison): string {
  const today = summary.find(({ current }) => current)?.strategy;
  if (advice.strategy === null)
    return wrap(printable(`Change nothing: no allocator beats ${today} by more than the noise.`));
  const finding = busy
    ? `${advice.strategy} seems to beat ${today}, but the machine was busy. Measure again before you change anything.`
    : `${advice.strategy} beats ${today} by more than the noise.`;
  const verdict = wrap(printable(finding));
  return advice.lines.length > 0 ? `${verdict}\n${formatUse(advice)}` : verdict;
}
