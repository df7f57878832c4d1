import { dot, line, type Markish, ruleX, ruleY, scale, text } from '@observablehq/plot';
import { BEST_FIT } from '../../ranking-text.js';
import { chart, LETTER_WIDTH, MARGINS, paddedRange, ratioAxis } from './chart.js';
import type { Key } from './elements.js';
import { percent, shortened, times } from './format.js';

const HEIGHT = 300;
const RADIUS = 6;
const LINE_HEIGHT = 14;
const LONGEST_LABEL = 20;

export interface Point extends Key {
  readonly utilization: number;
  readonly throughputRatio: number;
}

export interface TradeOffView {
  readonly baseline: string;
  /** Drawn large, and named where there is room. */
  readonly named: readonly Point[];
  readonly others?: readonly Point[];
  /** Fastest first. The line through them bounds what they beat. */
  readonly front?: readonly Point[];
  /** The model's utilization, to mark with a line. */
  readonly bestFit?: number;
}

/** By its centre, in pixels. */
interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

const overlap = (a: Box, b: Box): boolean =>
  2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

/** The first place beside a dot that is inside the chart and clear of `taken`. */
function placeLabel(
  label: string,
  { x, y }: Box,
  taken: readonly Box[],
  chartWidth: number,
): Box | undefined {
  const width = label.length * LETTER_WIDTH;
  const [across, up] = [width / 2 + RADIUS + 3, LINE_HEIGHT / 2 + RADIUS + 2];
  const offsets = [0, -up, up].flatMap((dy) => [across, -across, 0].map((dx) => [dx, dy]));
  return offsets
    .map(([dx, dy]): Box => ({ x: x + dx, y: y + dy, width, height: LINE_HEIGHT }))
    .filter((box) => box.x - width / 2 > MARGINS.marginLeft && box.x + width / 2 < chartWidth)
    .filter((box) => box.y > MARGINS.marginTop && box.y < HEIGHT - MARGINS.marginBottom - LINE_HEIGHT / 2)
    .find((box) => !taken.some((other) => overlap(box, other)));
}

/** Utilization against throughput, with the baseline's speed marked. */
export function tradeOffChart({
  baseline,
  named,
  others = [],
  front = [],
  bestFit,
}: TradeOffView): HTMLElement {
  const all = [...named, ...others];
  const references = bestFit === undefined ? [] : [100 * bestFit];
  const [low, high] = paddedRange([...all.map(({ utilization }) => 100 * utilization), ...references], 0.15);
  const position = {
    x: ({ throughputRatio }: Point) => Math.log2(throughputRatio),
    y: ({ utilization }: Point) => 100 * utilization,
  };
  const title = ({ name, utilization, throughputRatio }: Point): string =>
    `${name}: ${percent(utilization)}, ${times(throughputRatio)}`;
  return chart('Utilization against throughput', (width) => {
    const x = ratioAxis(all.map(position.x), baseline, width);
    const y = {
      domain: [Math.max(0, low), all.some(({ utilization }) => utilization > 1) ? high : Math.min(102, high)],
      label: 'Utilization (%)',
      grid: true,
      ticks: 6,
    };
    const toX = scale({ x: { ...x, range: [MARGINS.marginLeft, width - MARGINS.marginRight] } }).apply;
    const toY = scale({ y: { ...y, range: [HEIGHT - MARGINS.marginBottom, MARGINS.marginTop] } }).apply;
    const boxOf = (point: Point, radius: number): Box => ({
      x: toX(position.x(point)),
      y: toY(position.y(point)),
      width: 2 * radius,
      height: 2 * radius,
    });
    const dots = named.map((point) => boxOf(point, RADIUS));
    const baselineRule = { x: toX(0), y: HEIGHT / 2, width: 2, height: HEIGHT };
    const referenceLabels = references.map((value): Box => {
      const labelWidth = BEST_FIT.length * LETTER_WIDTH;
      return {
        x: MARGINS.marginLeft + labelWidth / 2,
        y: toY(value) - LINE_HEIGHT / 2,
        width: labelWidth,
        height: LINE_HEIGHT,
      };
    });
    const taken = [
      ...dots,
      ...referenceLabels,
      ...others.map((point) => boxOf(point, RADIUS / 2)),
      baselineRule,
    ];
    const labels = named.map((point, index): Markish => {
      const label = shortened(point.name, LONGEST_LABEL);
      const box = placeLabel(label, dots[index], taken, width);
      if (!box) return null;
      taken.push(box);
      const shift = { dx: box.x - dots[index].x, dy: box.y - dots[index].y };
      return text([point], {
        ...position,
        ...shift,
        text: () => label,
        fill: 'currentColor',
        stroke: 'var(--page)',
      });
    });
    const isCrowded = toX(0) < MARGINS.marginLeft + 90;
    const marks = [
      ruleX([0], { strokeDasharray: '4 3' }),
      text([0], {
        x: Number,
        frameAnchor: 'top',
        text: () => baseline,
        ...(isCrowded ? { dx: 4, textAnchor: 'start' } : { dy: -14 }),
      }),
      ruleY(references, { strokeDasharray: '1 3' }),
      text(references, { y: Number, frameAnchor: 'left', text: () => BEST_FIT, dx: 4, dy: -LINE_HEIGHT / 2 }),
      line(front, { ...position, curve: 'step-after', strokeOpacity: 0.6 }),
      dot(others, { ...position, fill: 'color', r: RADIUS / 2, fillOpacity: 0.75, title }),
      dot(named, { ...position, fill: 'color', stroke: 'var(--page)', r: RADIUS, title }),
      ...labels,
    ];
    return { height: HEIGHT, x, y, marks };
  });
}
