import { BEST_FIT_NOTE, bestFitOf, describeTies } from '../../ranking-text.js';
import type { ComparisonData, Run, TraceData } from '../data.js';
import { byTraceChart, type Reading, valueAxis } from './by-trace.js';
import { ratioAxis } from './chart.js';
import {
  type Content,
  columns,
  element,
  figure,
  finding,
  hint,
  legend,
  section,
  warning,
} from './elements.js';
import { percent, plural, rounded, settings, times } from './format.js';
import { type TraceView, traceFoldouts } from './heap-views.js';
import { type Palette, paletteOf } from './palette.js';
import { meanSplits, type Split, splitChart } from './peak-split.js';
import { rankingTable, runsTable } from './score-tables.js';
import { tradeOffChart } from './trade-off.js';
import { explainRanking, headlineOf } from './verdict.js';

const SCORING_REMARKS: Readonly<Record<Run['scoring'], string[]>> = {
  both: [],
  none: ['not scored'],
  utilization: ['scored on utilization only'],
  throughput: ['scored on throughput only'],
};

const baselineOf = ({ baseline }: ComparisonData): string =>
  baseline.kind === 'libc' ? 'libc' : 'the fastest';

function overview(data: ComparisonData, splits: readonly Split[], palette: Palette): HTMLElement {
  const baseline = baselineOf(data);
  const named = data.summary
    .filter(({ utilization }) => utilization > 0)
    .map((row) => ({ ...row, ...palette(row.strategy) }));
  return columns(
    named.length > 0 &&
      figure(
        'Space against speed',
        `Up is tighter and right is faster. The dashed line is the speed of ${baseline}; the index gives nothing for more.`,
        tradeOffChart({ baseline, named, bestFit: data.bestFit?.utilization }),
        legend(named),
      ),
    splits.length > 0 &&
      figure(
        'Where the memory goes',
        `Each heap when the most bytes are live${data.traces.length > 1 ? ', averaged over the traces' : ''}. All but payload is overhead; the figure is the share of payload.`,
        splitChart(splits, 'shares'),
      ),
  );
}

function acrossTraces(data: ComparisonData, palette: Palette): Content {
  const traces = data.traces.map(({ name }) => name);
  const readingsOf = (value: (run: Run) => number, text: (run: Run) => string): Reading[] =>
    data.results
      .map((run) => ({
        ...palette(run.strategy),
        row: traces.indexOf(run.trace),
        value: value(run),
        text: text(run),
      }))
      .filter((reading) => Number.isFinite(reading.value));
  const space = readingsOf(
    (run) => 100 * run.utilization || Number.NaN,
    (run) => percent(run.utilization),
  );
  const speed = readingsOf(
    (run) => Math.log2(run.throughputRatio),
    (run) => times(run.throughputRatio),
  );
  const bestFits = data.bestFit?.traces.map(({ utilization }) => 100 * utilization) ?? [];
  if (traces.length < 2 || speed.length === 0) return false;
  const baseline = baselineOf(data);
  return section(
    'Where each strategy wins',
    legend(data.summary.map(({ strategy }) => palette(strategy))),
    columns(
      figure(
        'Utilization by trace',
        'Further right wastes less memory. The stroke is best fit.',
        byTraceChart({
          description: 'Utilization by trace',
          traces,
          readings: space,
          bestFits,
          axisAt: (width) =>
            valueAxis('Utilization (%)', [...space.map(({ value }) => value), ...bestFits], width),
        }),
      ),
      figure(
        'Throughput by trace',
        `Right of the dashed line is faster than ${baseline}.`,
        byTraceChart({
          description: 'Throughput by trace',
          traces,
          readings: speed,
          reference: 0,
          axisAt: (width) =>
            ratioAxis(
              speed.map(({ value }) => value),
              baseline,
              width,
            ),
        }),
      ),
    ),
  );
}

function traceView(data: ComparisonData, trace: TraceData, palette: Palette): TraceView {
  const runs = data.results
    .filter((run) => run.trace === trace.name)
    .sort((a, b) => b.perfIndex - a.perfIndex || b.throughputRatio - a.throughputRatio);
  const [{ strategy, valid, scoring, libcOpsPerSec }] = runs;
  const invalid = runs.filter((run) => !run.valid).length;
  const remarks = [
    ...SCORING_REMARKS[scoring],
    ...(libcOpsPerSec ? [`libc ${rounded(libcOpsPerSec / 1e6)} Mops/s`] : []),
    ...(valid && runs.length > 1 ? [`highest index: ${strategy}`] : []),
    ...(invalid > 0 ? [`${invalid} invalid`] : []),
  ];
  const ranks = runs.map((run) => run.strategy);
  const heaps = trace.heaps.toSorted((a, b) => ranks.indexOf(a.strategy) - ranks.indexOf(b.strategy));
  return {
    trace: { ...trace, heaps },
    remarks,
    scores: runsTable(runs, bestFitOf(data, trace.name), palette, baselineOf(data)),
  };
}

function method({ baseline, weight, summary, traces, notes }: ComparisonData): HTMLElement {
  const changed = summary.filter(({ params }) => Object.keys(params).length > 0);
  const lines = [
    'Utilization is the most bytes live at once over the largest heap. Both count as at least 40 KiB.',
    'Best fit puts each block in the smallest hole that holds it, in steps of 8 bytes. It merges holes at once, and resizes in place when it can.',
    `Throughput is the median of alternating rounds, relative to ${baseline.description}. Mops/s is millions of calls a second, and the spread is half the interquartile range. Intervals are 95%, from the ratios within each round.`,
    'The longest call is the slowest single call in a warm replay, including any copying by realloc. Each call counts with its best time of up to five passes, which leaves out the pauses of the machine. Point at a figure to see which call it was.',
    `Index = 100 × utilization^${rounded(weight)} × min(1, relative throughput)^${rounded(1 - weight)}. The ranking takes geometric means over the traces, and one invalid run scores 0.`,
    ...changed.map(({ strategy, params }) => `${strategy} has ${settings(params)}.`),
    ...(summary.some(({ peer }) => peer) ? ["Peers are other projects' allocators."] : []),
    ...(traces.some(({ heaps }) => heaps.length < summary.length)
      ? ['The heaps of peers, native libraries and invalid runs are not mapped.']
      : []),
    ...notes,
  ];
  return section('How it was measured', ...lines.map(hint));
}

export function comparisonPage(data: ComparisonData): Content[] {
  const { summary, results, traces } = data;
  // By the order of entry and not of rank, so that a strategy keeps its colour from one report to the next.
  const palette = paletteOf([...new Set(results.map(({ strategy }) => strategy))]);
  const baseline = baselineOf(data);
  const splits = meanSplits(
    traces,
    summary.map(({ strategy }) => strategy),
  );
  const subject = traces.length === 1 ? traces[0].name : plural(traces.length, 'trace');
  return [
    hint(`Heapsmith comparison of ${plural(summary.length, 'allocator')} on ${subject}`),
    element('h1', '', headlineOf(summary)),
    data.warning && warning(data.warning),
    finding(explainRanking(data, splits, baseline)),
    rankingTable(data, palette, baseline),
    ...describeTies(summary).map(hint),
    hint(
      `Utilization is the share of the heap that holds the program’s data at its peak. The index combines that with speed. ${BEST_FIT_NOTE}`,
    ),
    overview(data, splits, palette),
    acrossTraces(data, palette),
    section(
      'Trace by trace',
      ...traceFoldouts(
        traces.map((trace) => traceView(data, trace, palette)),
        palette,
      ),
    ),
    method(data),
  ];
}
