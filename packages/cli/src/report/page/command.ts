import {
  commandRatios,
  describeCalls,
  describeIndex,
  describeTies,
  formatRank,
  formatSeconds,
} from '../../ranking-text.js';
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

/** The page for allocators under a real program. */
export function commandPage(data: ComparisonData): Content[] {
  const { summary, results, notes } = data;
  const palette = paletteOf(results.map(({ strategy }) => strategy));
  const runs = summary.map((row) => ({
    row,
    run: results[results.findIndex(({ strategy }) => strategy === row.strategy)],
  }));
  const today = runs.find(({ row }) => row.current);
  const baseline = today?.row.strategy ?? 'libc';
  const hasMetric = results.some(({ metric }) => metric !== undefined);
  const counted = [today?.run, ...results].find((run) => run?.mallocCalls !== undefined);
  const rows = runs.map(({ row, run }): Content[] => {
    const name = row.current ? `${row.strategy} (today)` : row.strategy;
    const start = [formatRank(row, summary), keyed({ ...palette(row.strategy), name })];
    if (!run.valid) return [...start, '0.0', element('span', 'bad', `Invalid: ${run.failure?.message}`)];
    const [speed, memory] = commandRatios(run);
    return [
      ...start,
      element('strong', '', row.perfIndex.toFixed(1)),
      run.metric?.toLocaleString('en-US', { maximumSignificantDigits: 4 }) ?? formatSeconds(run.seconds ?? 0),
      formatSeconds(run.cpuSeconds ?? 0),
      speed,
      bytes(run.heapBytes),
      memory,
    ];
  });
  const named = summary.filter(({ valid }) => valid).map((row) => ({ ...row, ...palette(row.strategy) }));
  const [{ run: first }] = runs;
  const [speed, memory] = first.valid ? commandRatios(first) : [];
  const lead =
    first.strategy === baseline
      ? `No allocator has a higher index than ${baseline}, which the program runs on today.`
      : `Against ${baseline}, ${first.strategy} runs the program at ${speed} the speed, in ${memory} the memory.`;
  return [
    hint(`Heapsmith comparison of allocators under ${first.trace}`),
    element('h1', '', headlineOf(summary)),
    data.warning && warning(data.warning),
    first.valid && finding([lead, ...describeTies(summary)].join(' ')),
    table(
      [
        '#',
        'Allocator',
        'Index',
        hasMetric ? 'Metric' : 'Wall time',
        'CPU time',
        'Speed',
        'Peak memory',
        'Memory',
      ],
      rows,
      [1],
    ),
    named.length > 0 &&
      figure(
        'Space against speed',
        `Up is less memory and right is faster. Utilization here is the peak memory on ${baseline} over that on each allocator.`,
        tradeOffChart({ baseline, named }),
        legend(named),
      ),
    section(
      'How it was measured',
      ...[
        `The program ran under each allocator in alternating rounds. Speed and memory are relative to ${data.baseline.description}, with 95% intervals. Memory is the peak resident size of its largest process, or of all the processes of a server.`,
        describeCalls(counted?.mallocCalls),
        describeIndex(data),
        ...notes,
      ].map(hint),
    ),
  ];
}
