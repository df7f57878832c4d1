import { barX, text } from '@observablehq/plot';
import type { HeapData, TraceData } from '../data.js';
import { chart, namedRows, X_AXIS } from './chart.js';
import { element, keyed, legend, table } from './elements.js';
import { bytes, byteUnit, percent } from './format.js';
import { OTHER_GROWTH, PARTS, type Palette, type PartKey } from './palette.js';

const SEGMENTS: readonly PartKey[] = [...PARTS, OTHER_GROWTH];
/** The four that every heap has, if its blocks can be walked. */
const USUAL_PARTS = 4;

/** A strategy's largest heap, as an amount for each of `SEGMENTS`. */
export interface Split {
  readonly strategy: string;
  readonly amounts: readonly number[];
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function splitOf({ strategy, sizes, map }: HeapData, peakFrame: number): Split[] {
  if (!sizes || !map) return [];
  const parts = map.splits[peakFrame];
  return [{ strategy, amounts: [...parts, Math.max(0, Math.max(...sizes) - sum(parts))] }];
}

export function splitsOf({ heaps, peakFrame }: TraceData): Split[] {
  return heaps.flatMap((heap) => splitOf(heap, peakFrame));
}

/**
 * For each strategy that was mapped on every trace, its typical split in per cent. Payload is a geometric
 * mean, as utilization is, and the overheads share the rest in proportion to their mean shares.
 */
export function meanSplits(traces: readonly TraceData[], strategies: readonly string[]): Split[] {
  const all = traces.flatMap(splitsOf);
  return strategies.flatMap((strategy) => {
    const own = all.filter((split) => split.strategy === strategy);
    const shares = own
      .filter(({ amounts }) => amounts[0] > 0)
      .map(({ amounts }) => amounts.map((amount) => amount / sum(amounts)));
    if (own.length < traces.length || shares.length === 0) return [];
    const payload = Math.exp(sum(shares.map(([share]) => Math.log(share))) / shares.length);
    const [, ...overheads] = SEGMENTS.map((_, index) => sum(shares.map((each) => each[index])));
    const rest = overheads.map((overhead) => ((1 - payload) * overhead) / sum(overheads) || 0);
    return [{ strategy, amounts: [payload, ...rest].map((share) => 100 * share) }];
  });
}

/** The overhead in which `worse` exceeds `better` by most. Undefined when either one's is not known. */
export function largestExcess(better: Split, worse: Split): { name: string; amounts: number[] } | undefined {
  if (better.amounts[USUAL_PARTS] > 0 || worse.amounts[USUAL_PARTS] > 0) return undefined;
  const excesses = worse.amounts.map((amount, index) => (index === 0 ? 0 : amount - better.amounts[index]));
  const index = excesses.indexOf(Math.max(...excesses));
  if (index === 0) return undefined;
  return { name: SEGMENTS[index].name, amounts: [worse.amounts[index], better.amounts[index]] };
}

function isShown(splits: readonly Split[], index: number): boolean {
  return index < USUAL_PARTS || splits.some(({ amounts }) => amounts[index] > 0);
}

export function partsLegend(splits: readonly Split[]): HTMLElement {
  return legend(PARTS.filter((_, index) => isShown(splits, index)));
}

/** Stacked bars, in bytes or in per cent. Each ends with payload's share of it. */
export function splitChart(splits: readonly Split[], measure: 'bytes' | 'shares'): HTMLElement {
  const most = measure === 'shares' ? 100 : Math.max(1, ...splits.map(({ amounts }) => sum(amounts)));
  const unit = measure === 'bytes' ? byteUnit(most) : { name: '%', size: 1 };
  const segments = splits.flatMap(({ amounts }, row) =>
    SEGMENTS.map(({ name, color }, index) => ({
      row,
      color,
      amount: amounts[index] / unit.size,
      title: `${name}: ${measure === 'bytes' ? bytes(amounts[index]) : percent(amounts[index] / 100)}`,
    })),
  );
  const keys = SEGMENTS.filter((_, index) => isShown(splits, index));
  const label = measure === 'bytes' ? `Heap (${unit.name})` : 'Share of the heap (%)';
  return element(
    'div',
    '',
    chart('The heap at the peak, by what it is spent on', (width) => ({
      ...namedRows(
        splits.map(({ strategy }) => strategy),
        width,
        36,
      ),
      marginRight: 54,
      x: { ...X_AXIS, label, domain: [0, most / unit.size], ticks: width / 130 },
      marks: [
        barX(segments, { y: 'row', x: 'amount', fill: 'color', title: 'title' }),
        text(splits, {
          y: (_, row) => row,
          x: ({ amounts }: Split) => sum(amounts) / unit.size,
          text: ({ amounts }: Split) => percent(amounts[0] / sum(amounts) || 0),
          textAnchor: 'start',
          dx: 5,
        }),
      ],
    })),
    element(
      'div',
      'legend glossary',
      ...keys.map((key) => element('span', '', keyed(key), element('span', 'muted', `: ${key.meaning}`))),
    ),
  );
}

export function splitTable(splits: readonly Split[], palette: Palette): HTMLElement {
  const shown = PARTS.flatMap((_, index) => (isShown(splits, index) ? [index] : []));
  const titles = shown.map((index) => PARTS[index].name.replace(/^./, (letter) => letter.toUpperCase()));
  return table(
    ['Strategy', ...titles, 'Heap then', 'Largest heap'],
    splits.map(({ strategy, amounts }) => [
      keyed(palette(strategy)),
      ...shown.map((index) =>
        amounts[USUAL_PARTS] > 0 && amounts[index] === 0 ? '?' : bytes(amounts[index]),
      ),
      bytes(sum(amounts.slice(0, PARTS.length))),
      bytes(sum(amounts)),
    ]),
  );
}
