import { type PlotOptions, plot, type ScaleOptions } from '@observablehq/plot';
import type { Measure } from '../../tune/findings.js';
import { element } from './elements.js';
import { shortened } from './format.js';

/** A generous width for one letter of a label, in pixels. */
export const LETTER_WIDTH = 7;
/** As a share of the largest value on an axis. */
const NARROWEST_RANGE = 0.03;
export const MARGINS = { marginTop: 28, marginRight: 16, marginBottom: 42, marginLeft: 48 } as const;
/** Every x axis has its label below its middle. */
export const X_AXIS = { labelAnchor: 'center', labelArrow: 'none', labelOffset: 36 } as const;

export interface Chart {
  readonly node: HTMLElement;
  redraw(): void;
}

/** A plot that is drawn at the width it is given, and again when that changes, so its text never scales. */
export function liveChart(description: string, optionsAt: (width: number) => PlotOptions): Chart {
  const node = element('div', 'chart');
  let width = 0;
  function redraw(): void {
    if (width === 0) return;
    const common: PlotOptions = { width, ariaLabel: description, style: { fontSize: '12px' }, ...MARGINS };
    node.replaceChildren(plot({ ...common, color: { type: 'identity' }, ...optionsAt(width) }));
  }
  new ResizeObserver(() => {
    if (node.clientWidth === width) return;
    width = node.clientWidth;
    // Drawing changes the height, which an observer may not do to what it observes.
    requestAnimationFrame(redraw);
  }).observe(node);
  return { node, redraw };
}

export function chart(description: string, optionsAt: (width: number) => PlotOptions): HTMLElement {
  return liveChart(description, optionsAt).node;
}

/** The layout of a chart with a row for each name. Marks give a row by its index. */
export function namedRows(names: readonly string[], width: number, rowHeight: number): PlotOptions {
  const labels = names.map((name) => shortened(name, Math.floor((0.36 * width) / LETTER_WIDTH)));
  return {
    marginTop: 6,
    marginLeft: 14 + LETTER_WIDTH * Math.max(...labels.map(({ length }) => length)),
    height: 6 + MARGINS.marginBottom + rowHeight * names.length,
    y: {
      type: 'band',
      domain: names.map((_, row) => row),
      tickFormat: (row: number) => labels[row],
      tickSize: 0,
      label: null,
      padding: 0.25,
    },
  };
}

/**
 * The least and the most of `values`, moved apart by a share of the distance between them. The range is
 * never so narrow that a trivial difference fills the chart.
 */
export function paddedRange(values: readonly number[], share: number): [number, number] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const narrowest = NARROWEST_RANGE * Math.abs(high) || 1;
  const room = Math.max(share * (high - low), (narrowest - (high - low)) / 2);
  return [low - room, high + room];
}

export interface LogAxis extends ScaleOptions {
  readonly domain: [number, number];
}

/**
 * An axis for marks that are placed at `Math.log2` of their values, with ticks that fit in `width`.
 * Plot's own log scale hides the labels of ticks that are not near a power of ten.
 */
export function logAxis(
  label: string,
  domain: [number, number],
  width: number,
  format: (value: number) => string,
  finestStep: number,
): LogAxis {
  const [low, high] = domain;
  const stride = finestStep * Math.max(1, Math.ceil((high - low) / finestStep / Math.max(2, width / 70)));
  const first = Math.ceil(low / stride);
  const ticks = Array.from(
    { length: Math.floor(high / stride) - first + 1 },
    (_, index) => (first + index) * stride,
  );
  return {
    ...X_AXIS,
    domain,
    ticks: ticks.length > 1 ? ticks : domain,
    tickFormat: (exponent: number) => format(2 ** exponent),
    label: `${label} (log scale)`,
  };
}

/** A `logAxis` of throughput ratios that takes in 1×. */
export function ratioAxis(exponents: readonly number[], baseline: string, width: number): LogAxis {
  const [low, high] = paddedRange([...exponents, -0.5, 0.5], 0.1);
  const step = high - low > 8 ? Math.log2(10) : high - low > 3 ? 1 : 0.5;
  const format = (ratio: number): string => `${Number(ratio.toPrecision(2))}×`;
  return { ...logAxis(`Throughput against ${baseline}`, [low, high], width, format, step), grid: true };
}

/** How a chart shows each measure: its axis's label, and the factor from a value to that axis. */
export const AXES: Readonly<Record<Measure, { readonly label: string; readonly factor: number }>> = {
  utilization: { label: 'Utilization (%)', factor: 100 },
  throughputRatio: { label: 'Relative throughput (×)', factor: 1 },
  perfIndex: { label: 'Index (0 to 100)', factor: 1 },
};
