// The table of allocators under a real program.
import type { Comparison } from '@heapsmith/driver';
import { type Cell, type Column, formatTable } from '../output/table.js';
import { colors, formatBytes } from '../output/text.js';
import { commandRatios, formatRank, formatSeconds } from '../ranking-text.js';

const NO_FIGURE = '-';

export function formatCommandRanking(comparison: Comparison): string {
  const columns: Column[] = [
    { title: '#' },
    { title: 'Library', align: 'left' },
    { title: 'Time', priority: 2 },
    { title: 'Speed' },
    { title: 'Peak RSS', priority: 1 },
    { title: 'Memory' },
    { title: 'Index' },
  ];
  const rows = comparison.summary.map((row): Cell[] => {
    const [run] = comparison.results.filter(({ strategy }) => strategy === row.strategy);
    const start = [formatRank(row, comparison.summary), row.strategy];
    if (!run.valid)
      return [...start, NO_FIGURE, { text: 'invalid', color: colors.red }, NO_FIGURE, NO_FIGURE, '0.0'];
    const [speed, memory] = commandRatios(run).map((ratio) => ratio.replace(/[()]/g, ''));
    return [
      ...start,
      formatSeconds(run.seconds ?? 0),
      speed,
      formatBytes(run.heapBytes),
      memory,
      row.perfIndex.toFixed(1),
    ];
  });
  return formatTable(columns, rows);
}
