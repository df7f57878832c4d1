import { areaY, lineY, ruleX } from '@observablehq/plot';
import type { TraceData } from '../data.js';
import { type Chart, liveChart, X_AXIS } from './chart.js';
import { element, legend } from './elements.js';
import { byteUnit, compact } from './format.js';
import { PARTS, type Palette } from './palette.js';

/** Live bytes and each strategy's heap over time, with a line at the op that `moment` gives. */
export function timeline(trace: TraceData, palette: Palette, moment: () => number): Chart {
  const series = trace.heaps.flatMap(({ strategy, sizes }) =>
    sizes ? [{ ...palette(strategy), sizes }] : [],
  );
  const most = Math.max(1, trace.peakBytes, ...series.map(({ sizes }) => Math.max(...sizes)));
  const unit = byteUnit(most);
  const x = [0, ...trace.points];
  const scaled = (amounts: readonly number[]): number[] => [
    0,
    ...amounts.map((amount) => amount / unit.size),
  ];
  const live = { name: 'live bytes', color: PARTS[0].color };
  const { node, redraw } = liveChart('Live bytes and heap size over time', (width) => ({
    height: 250,
    x: {
      ...X_AXIS,
      label: 'Time (ops done)',
      ticks: Math.min(trace.ops, width / 90),
      tickFormat: compact,
    },
    y: { label: `Size (${unit.name})`, domain: [0, most / unit.size], nice: true, grid: true, ticks: 5 },
    marks: [
      areaY(x, { x, y: scaled(trace.live), fill: live.color, fillOpacity: 0.6 }),
      // The first is the best, and goes on top.
      ...series
        .toReversed()
        .map(({ sizes, color }) => lineY(x, { x, y: scaled(sizes), stroke: color, strokeWidth: 2 })),
      ruleX([moment()], { strokeDasharray: '4 3' }),
    ],
  }));
  const keys = series.map(({ name, color }) => ({ name: `heap of ${name}`, color }));
  return { node: element('div', '', node, legend([live, ...keys])), redraw };
}
