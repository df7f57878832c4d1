import type { Param, ParamValue } from '@heapsmith/heap-core';
import { barX, dot, line, type Markish, type PlotOptions, text } from '@observablehq/plot';
import { formatMeasure, MEASURE_NAMES, type Measure } from '../../tune/findings.js';
import type { StudyData } from '../data.js';
import { AXES, chart, LETTER_WIDTH, logAxis, MARGINS, namedRows, paddedRange, X_AXIS } from './chart.js';
import { type Content, element, figure, hint, type Key, legend } from './elements.js';
import { compact, count, rounded, shortened } from './format.js';
import { NEUTRAL, notableTrials, OTHER_TRIALS } from './palette.js';

/** A trial that has a value, in the units of its axis. */
interface Outcome {
  readonly number: number;
  readonly params: Readonly<Record<string, ParamValue | undefined>>;
  readonly value: number;
  readonly isEstimate: boolean;
  readonly key: Key | undefined;
  readonly title: string;
}

function outcomesOf(study: StudyData, measure: Measure): Outcome[] {
  const notable = notableTrials(study);
  return study.trials.flatMap((trial) => {
    const values = trial.state === 'complete' ? trial.values : trial.state === 'pruned' && trial.estimates;
    if (!values) return [];
    const { number, params } = trial;
    const value = values[study.measures.indexOf(measure)];
    const isEstimate = trial.state === 'pruned';
    const title = `Trial ${number}: ${formatMeasure(measure, value)}${isEstimate ? ', estimated' : ''}`;
    return [
      { number, params, value: AXES[measure].factor * value, isEstimate, key: notable.get(number), title },
    ];
  });
}

function trialDots(outcomes: readonly Outcome[], x: (outcome: Outcome) => unknown): Markish[] {
  const channels = { x, y: 'value', title: 'title' };
  const ordinary = outcomes.filter(({ key }) => !key);
  return [
    dot(
      ordinary.filter(({ isEstimate }) => isEstimate),
      { ...channels, r: 2.5, stroke: NEUTRAL, strokeWidth: 1 },
    ),
    dot(
      ordinary.filter(({ isEstimate }) => !isEstimate),
      { ...channels, r: 3, fill: NEUTRAL },
    ),
    dot(
      outcomes.filter(({ key }) => key),
      { ...channels, r: 5.5, fill: ({ key }: Outcome) => key?.color, stroke: 'var(--page)' },
    ),
  ];
}

function valueAxis(outcomes: readonly Outcome[], measure: Measure): PlotOptions['y'] {
  const domain = paddedRange(
    outcomes.map(({ value }) => value),
    0.06,
  );
  return { label: AXES[measure].label, domain, grid: true, ticks: 5 };
}

const trialsLegend = (study: StudyData): HTMLElement =>
  legend([...notableTrials(study).values(), OTHER_TRIALS]);

export function history(study: StudyData, measure: Measure): Content {
  const outcomes = outcomesOf(study, measure);
  if (outcomes.length === 0) return false;
  const last = study.trials[study.trials.length - 1].number;
  let best = Number.NEGATIVE_INFINITY;
  const records = outcomes
    .filter(({ isEstimate }) => !isEstimate)
    .map(({ number, value }) => {
      best = Math.max(best, value);
      return [number, best];
    });
  const failed = study.trials.filter((trial) => trial.state === 'failed');
  const title = `History of ${MEASURE_NAMES[measure]}`;
  const reading = [
    'Each dot is a trial, and the line is the best so far.',
    outcomes.some(({ isEstimate }) => isEstimate) &&
      'A hollow dot was stopped early, and its value is an estimate.',
    failed.length > 0 && 'A red cross failed.',
  ];
  return figure(
    title,
    reading.filter(Boolean).join(' '),
    chart(title, (width) => ({
      height: 290,
      x: {
        ...X_AXIS,
        label: 'Trial',
        domain: [0, Math.max(1, last)],
        inset: 8,
        ticks: Math.min(Math.max(1, last), width / 80),
      },
      y: { ...valueAxis(outcomes, measure), insetBottom: failed.length > 0 ? 14 : 0 },
      marks: [
        line([...records, [last, best]], { curve: 'step-after' }),
        dot(failed, {
          x: 'number',
          frameAnchor: 'bottom',
          dy: -7,
          symbol: 'times',
          stroke: 'var(--bad)',
          title: 'reason',
        }),
        ...trialDots(outcomes, ({ number }) => number),
      ],
    })),
    trialsLegend(study),
  );
}

export function importance(study: StudyData, measure: Measure): HTMLElement {
  const shares = Object.entries(study.importance[measure] ?? {});
  const title = `Importance for ${MEASURE_NAMES[measure]}`;
  if (!shares.some(([, share]) => share > 0))
    return figure(title, 'The trials are too few or too alike to tell which parameters matter.');
  const position = { x: ([, share]: [string, number]) => 100 * share, y: (_: unknown, row: number) => row };
  return figure(
    title,
    'How much of the difference between trials each parameter explains.',
    chart(title, (width) => ({
      ...namedRows(
        shares.map(([name]) => name),
        width,
        24,
      ),
      marginRight: 40,
      x: { ...X_AXIS, label: 'Share of the variation (%)', ticks: width / 110 },
      marks: [
        barX(shares, { ...position, fill: NEUTRAL }),
        text(shares, {
          ...position,
          text: ([, share]) => `${Math.round(100 * share)}%`,
          textAnchor: 'start',
          dx: 5,
        }),
      ],
    })),
  );
}

function isLogarithmic(param: Param): boolean {
  return param.kind === 'pow2' || ('log' in param && param.log === true);
}

function parameterAxis(name: string, param: Param, width: number): PlotOptions['x'] {
  const room = width - MARGINS.marginLeft - MARGINS.marginRight;
  const label = shortened(name, room / LETTER_WIDTH - 12);
  if (param.kind === 'bool' || param.kind === 'choice') {
    const domain = param.kind === 'bool' ? [false, true] : param.choices;
    const stride = Math.ceil((domain.length * 6 * LETTER_WIDTH) / room);
    const letters = Math.floor((stride * room) / domain.length / LETTER_WIDTH);
    const ticks = domain.filter((_, index) => index % stride === 0);
    return {
      ...X_AXIS,
      label,
      type: 'point',
      domain,
      ticks,
      tickFormat: (value) => shortened(String(value), letters),
    };
  }
  const { kind, low, high } = param;
  if (isLogarithmic(param)) {
    const format = (value: number): string => (value >= 1000 ? count(Math.round(value)) : rounded(value));
    return { ...logAxis(label, [Math.log2(low), Math.log2(high)], room, format, 1), inset: 10 };
  }
  const ticks = Math.min(room / 60, kind === 'int' ? high - low : Number.POSITIVE_INFINITY);
  return { ...X_AXIS, label, domain: [low, high], inset: 10, ticks, tickFormat: compact };
}

/** One measure against each parameter that was varied, most important first. */
export function slices(study: StudyData, measure: Measure): Content {
  const outcomes = outcomesOf(study, measure);
  const tiles = Object.keys(study.importance[measure] ?? {}).flatMap((name) => {
    const param = study.space[name];
    // A trial has no value for a parameter that did not matter in it.
    const relevant = outcomes.filter(({ params }) => params[name] !== undefined);
    if (relevant.length === 0) return [];
    const plot = chart(`${MEASURE_NAMES[measure]} against ${name}`, (width) => ({
      height: 200,
      x: parameterAxis(name, param, width),
      y: valueAxis(outcomes, measure),
      marks: trialDots(relevant, ({ params }) =>
        isLogarithmic(param) ? Math.log2(Number(params[name])) : params[name],
      ),
    }));
    return [element('div', '', plot, param.description && hint(param.description))];
  });
  return (
    tiles.length > 0 &&
    figure(
      `Slices of ${MEASURE_NAMES[measure]}`,
      'Every trial against one parameter at a time, most important first. Look for where the highest dots gather.',
      trialsLegend(study),
      element('div', 'tiles', ...tiles),
    )
  );
}
