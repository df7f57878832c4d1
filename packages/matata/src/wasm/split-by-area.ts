// The usual way through a job:
//   1. Threads pack strips of columns and multiply each panel by itself. By Cauchy–Schwarz the largest
//      entry of AᵀA is on its diagonal, so the divisor is known at the barrier that ends this step.
//   2. Threads take blocks of the upper triangle, and store each one normalised and mirrored.
// The job's tiles are the diagonal ones, then a block's worth for each thread.
import { isWellScaled } from '../matrix.js';
import { type Job, Pause, type Share } from './job.js';
import { PANEL_ROW_BYTES, TILE_BYTES } from './kernels/geometry.js';
import { triangle } from './layout.js';
import type { Layer, ThreadContext } from './thread-context.js';

/** The panels from `first` up to `end`. */
interface Strip {
  readonly first: number;
  readonly end: number;
}

function layersOf({ plan, packed }: Job): Layer[] {
  return Array.from({ length: Math.ceil(plan.rows / plan.depth) }, (_, index): Layer => {
    const firstRow = index * plan.depth;
    const address = packed + firstRow * plan.panels * PANEL_ROW_BYTES;
    return { firstRow, rows: Math.min(plan.depth, plan.rows - firstRow), address, isFirst: index === 0 };
  });
}

function stripsOf({ plan: { panels, blockPanels } }: Job): Strip[] {
  return Array.from({ length: Math.ceil(panels / blockPanels) }, (_, index): Strip => {
    return { first: index * blockPanels, end: Math.min(panels, (index + 1) * blockPanels) };
  });
}

/**
 * The strips that meet in block number `task`. The squares come first, row by row, and the triangles on
 * the diagonal last: with half the area, they even out what the threads have done.
 */
function blockAt(task: number, strips: readonly Strip[]): [Strip, Strip] {
  let rest = task;
  for (let row = 0; row < strips.length; row++) {
    const squares = strips.length - 1 - row;
    if (rest < squares) return [strips[row], strips[row + 1 + rest]];
    rest -= squares;
  }
  return [strips[rest], strips[rest]];
}

function diagonalTile({ tiles }: Job, panel: number): number {
  return tiles + panel * TILE_BYTES;
}

function* packStrip(context: ThreadContext, layers: readonly Layer[], { first, end }: Strip): Share {
  for (const layer of layers) {
    context.pack(layer, first, end);
    for (let panel = first; panel < end; panel++) {
      context.multiply(layer, panel, panel, panel + 1, diagonalTile(context.job, panel));
    }
    yield Pause.AfterLayer;
  }
  let largest = 0;
  for (let panel = first; panel < end; panel++) {
    largest = Math.max(largest, context.largestOnDiagonal(panel, diagonalTile(context.job, panel)));
  }
  context.control.offerLargest(largest);
}

function* computeBlock(
  context: ThreadContext,
  layers: readonly Layer[],
  [down, across]: [Strip, Strip],
): Share {
  const { job, id, control } = context;
  const ownTiles = job.tiles + (job.plan.panels + id * job.plan.blockPanels ** 2) * TILE_BYTES;
  const factor = 1 / control.largest;
  for (const layer of layers) {
    const isLast = layer === layers.at(-1);
    let tile = ownTiles;
    // The left panel stays in the first-level cache while the right ones stream past it.
    for (let left = down.first; left < down.end; left++) {
      if (isLast && down === across) context.store(left, left, left + 1, diagonalTile(job, left), factor);
      const first = Math.max(across.first, left + 1);
      context.multiply(layer, left, first, across.end, tile);
      if (isLast) context.store(left, first, across.end, tile, factor);
      tile += (across.end - first) * TILE_BYTES;
    }
    yield Pause.AfterLayer;
  }
}

export function* splitByArea(context: ThreadContext): Share {
  const { job, control } = context;
  const layers = layersOf(job);
  const strips = stripsOf(job);
  for (let task = control.claimPackTask(); task < strips.length; task = control.claimPackTask()) {
    yield* packStrip(context, layers, strips[task]);
  }
  yield Pause.AtBarrier;
  if (!isWellScaled(control.largest)) return;
  const blocks = triangle(strips.length);
  for (let task = control.claimProductTask(); task < blocks; task = control.claimProductTask()) {
    yield* computeBlock(context, layers, blockAt(task, strips));
  }
}
