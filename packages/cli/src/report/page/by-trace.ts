import { dot, type PlotOptions, ruleX, ruleY, tickX } from '@observablehq/plot';
import { BEST_FIT } from '../../ranking-text.js';
import { chart, namedRows, paddedRange, X_AXIS } from './chart.js';
import type { Key } from './elements.js';
import { percent } from './format.js';

/** One strategy's figure on the trace in one row. */
export interface Reading extends Key {
  readonly row: number;
  readonly value: number;
  readonly text: string;
}

export interface ByTraceView {
  readonly description: string;
  readonly traces: readonly string[];
  readonly readings: readonly Reading[];
  readonly axisAt: (width: number) => PlotOptions['x'];
  /** A value to mark with a dashed line. */
  readonly reference?: number;
  /** The model's figure in each row. */
  readonly bestFits?: readonly number[];
}

/** The strategies sit at slightly different heights in a row, so that equal figures hide none. */
const STAGGER = 3;
const ROW_HEIGHT = 18;

export function valueAxis(label: string, values: readonly number[], width: number): PlotOptions['x'] {
  const domain = paddedRange(values, 0.04);
  return { ...X_AXIS, label, domain, grid: true, ticks: Math.max(2, width / 90) };
}

/** A row for each trace, with a dot for each strategy. */
export function byTraceChart(view: ByTraceView): HTMLElement {
  const { description, traces, readings, axisAt, reference, bestFits = [] } = view;
  const names = [...new Set(readings.map(({ name }) => name))];
  const dots = names.map((name, index) =>
    dot(
      readings.filter((reading) => reading.name === name),
      {
        x: 'value',
        y: 'row',
        dy: STAGGER * (index - (names.length - 1) / 2),
        r: 4.5,
        fill: 'color',
        stroke: 'var(--page)',
        strokeWidth: 0.75,
        title: ({ text }: Reading) => `${name}: ${text}`,
      },
    ),
  );
  return chart(description, (width) => {
    const layout = namedRows(traces, width, ROW_HEIGHT + STAGGER * names.length);
    const guides = ruleY(traces, { y: (_, row) => row, strokeOpacity: 0.15 });
    const mark = reference === undefined ? null : ruleX([reference], { strokeDasharray: '4 3' });
    const strokes = tickX(bestFits, {
      x: Number,
      y: (_, row) => row,
      strokeWidth: 2,
      title: (value: number) => `${BEST_FIT}: ${percent(value / 100)}`,
    });
    return {
      ...layout,
      x: axisAt(width - (layout.marginLeft ?? 0)),
      marks: [guides, mark, strokes, ...dots],
    };
  });
}
