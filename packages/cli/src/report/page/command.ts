import { commandRatios, describeIndex, describeTies, formatRank, formatSeconds } from '../../ranking-text.js';
import type { ComparisonData } from '../data.js';
import {
  type Content,
  element,
  figure,
  finding,
  hint,
  keyed,
  legend,
  section,
  table,
  warning,
} from './elements.js';
import { bytes } from './format.js';
import { paletteOf } from './palette.js';
import { tradeOffChart } from './trade-off.js';
import { headlineOf } from './verdict.js';

/** The page for libraries under a real program. */
export function commandPage(data: ComparisonData): Content[] {
  const { summary, results, notes } = data;
  const palette = paletteOf(results.map(({ strategy }) => strategy));
  const runs = summary.map((row) => ({
    row,
    run: results[results.findIndex(({ strategy }) => strategy === row.strategy)],
  }));
  const rows = runs.map(({ row, run }): Content[] => {
    const start = [formatRank(row, summary), keyed(palette(row.strategy))];
    if (!run.valid) return [...start, '0.0', element('span', 'bad', `Invalid: ${run.failure?.message}`)];
    const [speed, memory] = commandRatios(run);
    return [
      ...start,
      element('strong', '', row.perfIndex.toFixed(1)),
      formatSeconds(run.seconds ?? 0),
      speed,
      bytes(run.heapBytes),
      memory,
    ];
  });
  const named = summary.filter(({ valid }) => valid).map((row) => ({ ...row, ...palette(row.strategy) }));
  const [{ run: first }] = runs;
  const [speed, memory] = first.valid ? commandRatios(first) : [];
  const isLibc = first.throughputInterval.low === first.throughputInterval.high;
  const lead = isLibc
    ? "No library has a higher index than the system's own."
    : `Against libc, ${first.strategy} runs the program at ${speed} the speed, in ${memory} the memory.`;
  return [
    hint(`Heapsmith comparison of native libraries under ${first.trace}`),
    element('h1', '', headlineOf(summary)),
    data.warning && warning(data.warning),
    first.valid && finding([lead, ...describeTies(summary)].join(' ')),
    table(['#', 'Library', 'Index', 'Wall time', 'Speed', 'Peak memory', 'Memory'], rows, [1]),
    named.length > 0 &&
      figure(
        'Space against speed',
        "Up is less memory and right is faster. Utilization here is libc's peak memory over the library's.",
        tradeOffChart({ baseline: 'libc', named }),
        legend(named),
      ),
    section(
      'How it was measured',
      ...[
        `The program ran under each library in alternating rounds. Speed and memory are relative to ${data.baseline.description}, with 95% intervals. Memory is the peak resident size of its largest process.`,
        describeIndex(data),
        ...notes,
      ].map(hint),
    ),
  ];
}
