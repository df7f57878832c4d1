import type { BeforeAndAfter } from '@heapsmith/tuner/allocator';
import { formatInterval } from '../../ratio-text.js';
import { describeGain, formatMeasure, MEASURE_NAMES, type Measure } from '../../tune/findings.js';
import type { StudyData } from '../data.js';
import { byTraceChart, type Reading, valueAxis } from './by-trace.js';
import { AXES } from './chart.js';
import { type Content, columns, element, figure, hint, keyed, legend, section, table } from './elements.js';
import { plural } from './format.js';
import { paletteOf } from './palette.js';

const MEASURES: readonly Measure[] = ['perfIndex', 'utilization', 'throughputRatio'];
const TITLES: readonly string[] = ['Index', 'Utilization', 'Throughput'];

type Scores = Pick<BeforeAndAfter, 'before' | 'after'>;

export interface TraceSet extends BeforeAndAfter {
  readonly name: string;
}

export function traceSets({ training, heldOut }: StudyData): TraceSet[] {
  return [
    ...(training ? [{ ...training, name: 'training' }] : []),
    ...(heldOut ? [{ ...heldOut, name: 'held out' }] : []),
  ];
}

function scoreCells(score: Scores['before']): Content[] {
  return MEASURES.map((measure) =>
    score.utilization > 0 ? formatMeasure(measure, score[measure]) : element('span', 'bad', 'invalid'),
  );
}

function scoreRows({ labels }: StudyData, { before, after }: Scores): Content[][] {
  const palette = paletteOf(labels);
  return labels.map((label, index) => [keyed(palette(label)), ...scoreCells([before, after][index])]);
}

export function traceScoresTable(study: StudyData, scores: Scores): HTMLElement {
  return table(['Configuration', ...TITLES], scoreRows(study, scores));
}

function setsTable(study: StudyData): HTMLElement {
  const rows = traceSets(study).flatMap((set) =>
    scoreRows(study, set).map((cells, index) =>
      index === 0
        ? [`${set.name} (${set.traces.length})`, ...cells, formatInterval(set.throughputIntervals.before), '']
        : ['', ...cells, formatInterval(set.throughputIntervals.after), describeGain(set)],
    ),
  );
  const { current } = study;
  if (current && !current.isDefaults)
    rows.unshift(['', `${current.strategy} (today)`, ...scoreCells(current.before), '', '']);
  return table(
    ['Traces', 'Configuration', ...TITLES, 'Interval', `Gain in ${MEASURE_NAMES[study.decidedBy]}`],
    rows,
    [0, 1],
  );
}

function readingsOf({ labels, decidedBy }: StudyData, { traces }: TraceSet): Reading[] {
  const palette = paletteOf(labels);
  return traces.flatMap(({ before, after }, row) =>
    labels.flatMap((label, index) => {
      const value = [before, after][index][decidedBy];
      const text = formatMeasure(decidedBy, value);
      return value > 0 ? [{ ...palette(label), row, value: AXES[decidedBy].factor * value, text }] : [];
    }),
  );
}

export function beforeAndAfterSection(study: StudyData): Content {
  const sets = traceSets(study);
  if (sets.length === 0) return false;
  if (study.command) return section('Before and after', setsTable(study));
  const allReadings = sets.flatMap((set) => readingsOf(study, set));
  const figures = sets.map((set, index) => {
    const title = plural(set.traces.length, index === 0 ? 'training trace' : 'held-out trace');
    return figure(
      title,
      index === 0
        ? 'The search saw these. Further right is better.'
        : 'The search never saw these, so a gain here is one that carries over.',
      byTraceChart({
        description: title,
        traces: set.traces.map(({ name }) => name),
        readings: readingsOf(study, set),
        axisAt: (width) =>
          valueAxis(
            AXES[study.decidedBy].label,
            allReadings.map(({ value }) => value),
            width,
          ),
      }),
    );
  });
  return section(
    'Training against held-out scores',
    setsTable(study),
    !study.heldOut &&
      hint('No traces were held out, so nothing shows whether a gain carries over to other input.'),
    columns(...figures),
    legend(study.labels.map(paletteOf(study.labels))),
  );
}
