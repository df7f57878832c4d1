import { areaY, frame as border } from '@observablehq/plot';
import { MAP_LEVELS, type PackedMap } from '../data.js';
import { type Chart, liveChart } from './chart.js';
import { element, hint, type Key, keyed } from './elements.js';
import { bytes, byteUnit, percent } from './format.js';
import { PARTS } from './palette.js';
import { sum } from './peak-split.js';

const COLUMNS = 64;
const ROW_HEIGHT = 21;
/** The share of a row's height that is left blank, to part it from the next. */
const ROW_GAP = 0.1;

/** The left edge of one part of one cell. `top` and `bottom` are in rows. */
interface Edge {
  readonly band: number;
  readonly column: number;
  readonly top: number;
  readonly bottom: number;
  readonly color: string;
}

async function inflate(base64: string): Promise<Uint8Array> {
  const deflated = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Each cell is a small stacked bar, so a colour's area is in proportion to its bytes, however small the blocks. */
function edgesOf(shares: Uint8Array, cells: number, frame: number): Edge[] {
  const edges: Edge[] = [];
  for (let cell = 0; cell < cells; cell++) {
    const [row, column] = [Math.floor(cell / COLUMNS), cell % COLUMNS];
    const endsRow = column === COLUMNS - 1 || cell === cells - 1;
    let bottom = row + 1;
    for (const [part, { color }] of PARTS.entries()) {
      const top =
        bottom - ((1 - ROW_GAP) * shares[(frame * PARTS.length + part) * cells + cell]) / MAP_LEVELS;
      const edge = { band: row * PARTS.length + part, column, top, bottom, color };
      edges.push(edge);
      if (endsRow) edges.push({ ...edge, column: column + 1 });
      bottom = top;
    }
  }
  return edges;
}

function rowsOf({ cells }: PackedMap): number {
  return Math.max(1, Math.ceil(cells / COLUMNS));
}

/** One strategy's heap at the frame that `frame` gives, in a chart as tall as the tallest of `all`. */
export function heapMap(key: Key, map: PackedMap, all: readonly PackedMap[], frame: () => number): Chart {
  const rows = Math.max(...all.map(rowsOf));
  const isShrunk = all.some(({ cellBytes }) => cellBytes < map.cellBytes);
  const rowBytes = COLUMNS * map.cellBytes;
  const unit = byteUnit(rows * rowBytes);
  const inUnits = (row: number): number => (row * rowBytes) / unit.size;
  let shares: Uint8Array | undefined;
  const plot = liveChart(`Heap map of ${key.name}`, () => ({
    height: 28 + rows * ROW_HEIGHT,
    marginTop: 22,
    marginBottom: 6,
    marginLeft: 34,
    marginRight: 0,
    x: { domain: [0, COLUMNS], axis: null },
    y: { domain: [inUnits(rows), 0], label: `Offset (${unit.name})`, labelArrow: 'none', ticks: rows / 2.5 },
    marks: [
      border({ fill: 'var(--panel)' }),
      areaY(shares ? edgesOf(shares, map.cells, frame()) : [], {
        x: 'column',
        y1: ({ bottom }: Edge) => inUnits(bottom),
        y2: ({ top }: Edge) => inUnits(top),
        z: 'band',
        fill: 'color',
        curve: 'step-after',
        shapeRendering: 'crispEdges',
      }),
    ],
  }));
  const caption = hint('');
  function redraw(): void {
    const split = map.splits[frame()];
    const held = sum(split);
    caption.textContent = `${bytes(held)} held, ${percent(split[0] / held || 0)} payload`;
    plot.redraw();
  }
  void inflate(map.shares).then((inflated) => {
    shares = inflated;
    redraw();
  });
  const name = element('strong', '', keyed(key));
  const scale = element(
    'p',
    'hint',
    isShrunk && element('strong', '', 'Shrunk to fit. '),
    `A row is ${bytes(rowBytes)}.`,
  );
  return { node: element('div', '', name, caption, plot.node, scale), redraw };
}
