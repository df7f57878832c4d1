import type { TraceData } from '../data.js';
import { type Content, columns, element, figure, finding, foldout, hint } from './elements.js';
import { bytes, count, plural } from './format.js';
import { heapMap } from './heap-map.js';
import type { Palette } from './palette.js';
import {
  largestExcess,
  partsLegend,
  type Split,
  splitChart,
  splitsOf,
  splitTable,
  sum,
} from './peak-split.js';
import { timeline } from './timeline.js';

const SCORED_FLOOR: number = 40 * 1024;

/** Which heap is the smallest, and where each of the others loses most to it. */
function explainSplits(splits: readonly Split[]): string {
  const [best, ...others] = splits.toSorted((a, b) => sum(a.amounts) - sum(b.amounts));
  const losses = others.map((other) => {
    const more = sum(other.amounts) - sum(best.amounts);
    if (more === 0) return `${other.strategy} needs the same.`;
    const excess = largestExcess(best, other);
    const cause = excess ? `, led by ${excess.name} (${excess.amounts.map(bytes).join(' against ')})` : '';
    return `${other.strategy} needs ${bytes(more)} more${cause}.`;
  });
  const opening = `${best.strategy} holds ${bytes(best.amounts[0])} of payload in a heap of ${bytes(sum(best.amounts))}.`;
  return [opening, ...losses].join(' ');
}

function problemsOf({ heaps }: TraceData): HTMLElement[] {
  return heaps.flatMap(({ strategy, map, problem }) => {
    const loss = map ? `The overhead of ${strategy} cannot be broken down` : `${strategy} has no heap map`;
    return problem ? [element('p', 'bad', `${loss}: ${problem}.`)] : [];
  });
}

/** A slider over the trace's frames, which starts at the peak. */
function timeSlider(trace: TraceData, onMove: () => void): { node: HTMLElement; frame: () => number } {
  const { frames, peakFrame, ops } = trace;
  const input = element('input', '');
  Object.assign(input, { type: 'range', max: frames.length - 1, value: peakFrame, ariaLabel: 'Time' });
  const output = element('output', '');
  const toPeak = element('button', '', 'Go to the peak');
  const frame = (): number => input.valueAsNumber;
  function describe(): void {
    const peak = frame() === peakFrame ? ', the peak of live bytes' : '';
    output.value = `After op ${count(frames[frame()])} of ${count(ops)}${peak}`;
    input.ariaValueText = output.value;
  }
  input.addEventListener('input', () => {
    describe();
    onMove();
  });
  toPeak.addEventListener('click', () => {
    input.valueAsNumber = peakFrame;
    input.dispatchEvent(new Event('input'));
  });
  describe();
  return { node: element('div', 'slider', toPeak, input, output), frame };
}

/** All that shows how the strategies use memory on one trace. */
export function heapViews(trace: TraceData, palette: Palette): Content[] {
  const splits = splitsOf(trace);
  const slider = timeSlider(trace, () => {
    for (const view of [overTime, ...maps]) view.redraw();
  });
  const overTime = timeline(trace, palette, () => trace.frames[slider.frame()]);
  const all = trace.heaps.flatMap(({ map }) => map ?? []);
  const maps = trace.heaps.flatMap(({ strategy, map }) =>
    map ? [heapMap(palette(strategy), map, all, slider.frame)] : [],
  );
  const growth = figure(
    'Live bytes and heap size',
    'The gap between a line and the shaded area is memory that the strategy holds and the program does not use.',
    overTime.node,
  );
  if (splits.length === 0) return [...problemsOf(trace), trace.heaps.some(({ sizes }) => sizes) && growth];
  return [
    finding(explainSplits(splits)),
    trace.peakBytes < SCORED_FLOOR &&
      hint(
        `The scores count payload and heap as at least ${bytes(SCORED_FLOOR)}. These charts show the real sizes.`,
      ),
    ...problemsOf(trace),
    columns(
      growth,
      figure(
        'The heap at the peak',
        'What each byte is spent on when the most bytes are live. Shorter is better; the figure is the share of payload.',
        splitChart(splits, 'bytes'),
      ),
    ),
    figure(
      'Heap map',
      'Addresses run left to right, then down. The area of a colour is its share of the bytes there. Drag the slider to move through the trace.',
      slider.node,
      partsLegend(splits),
      element('div', 'maps', ...maps.map(({ node }) => node)),
    ),
    figure('Bytes at the peak', '', splitTable(splits, palette)),
  ];
}

export interface TraceView {
  readonly trace: TraceData;
  /** A few words each, shown while it is folded. */
  readonly remarks: readonly string[];
  readonly scores: Content;
}

/** A foldout for each trace, with the first one open. */
export function traceFoldouts(views: readonly TraceView[], palette: Palette): HTMLElement[] {
  return views.map(({ trace, remarks, scores }, index) => {
    const kind = trace.isProgram ? ['live program'] : [];
    const facts = [...kind, plural(trace.ops, 'op'), `peak ${bytes(trace.peakBytes)}`, ...remarks];
    const heading = [element('strong', '', trace.name), ' ', element('span', 'hint', facts.join(' · '))];
    const details = foldout(heading, scores, () => heapViews(trace, palette));
    details.open = index === 0;
    return details;
  });
}
