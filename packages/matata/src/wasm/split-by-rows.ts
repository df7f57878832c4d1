// The way through a job for a tall matrix:
//   1. Threads take slices of the rows, and compute the whole upper triangle for each, a layer at a time.
//   2. After the barrier, one thread adds the slices up in order and stores the result.
// The job's tiles are a triangle for each slice, and its packed panels a layer for each thread.
import { isWellScaled } from '../matrix.js';
import { type Job, Pause, type Share } from './job.js';
import { PANEL_ROW_BYTES, TILE_BYTES } from './kernels/geometry.js';
import { triangle } from './layout.js';
import type { Layer, ThreadContext } from './thread-context.js';

/** Where the row of tiles for `panel` starts, in a slice's triangle. */
function diagonalTile({ tiles, plan }: Job, slice: number, panel: number): number {
  return tiles + ((slice + 1) * triangle(plan.panels) - triangle(plan.panels - panel)) * TILE_BYTES;
}

function* computeSlice(context: ThreadContext, slice: number): Share {
  const { job, id } = context;
  const { rows, slices, depth, panels } = job.plan;
  const start = Math.floor((rows * slice) / slices);
  const end = Math.floor((rows * (slice + 1)) / slices);
  const address = job.packed + id * depth * panels * PANEL_ROW_BYTES;
  for (let firstRow = start; firstRow < end; firstRow += depth) {
    const layer: Layer = {
      firstRow,
      rows: Math.min(depth, end - firstRow),
      address,
      isFirst: firstRow === start,
    };
    context.pack(layer, 0, panels);
    for (let left = 0; left < panels; left++) {
      context.multiply(layer, left, left, panels, diagonalTile(job, slice, left));
    }
    yield Pause.AfterLayer;
  }
}

function combineSlices(context: ThreadContext): void {
  const { job, control } = context;
  const { slices, panels } = job.plan;
  for (let slice = 1; slice < slices; slice++) {
    context.addTotals(job.tiles, diagonalTile(job, slice, 0), triangle(panels) * TILE_BYTES);
  }
  for (let panel = 0; panel < panels; panel++) {
    control.offerLargest(context.largestOnDiagonal(panel, diagonalTile(job, 0, panel)));
  }
  if (!isWellScaled(control.largest)) return;
  const factor = 1 / control.largest;
  for (let left = 0; left < panels; left++)
    context.store(left, left, panels, diagonalTile(job, 0, left), factor);
}

export function* splitByRows(context: ThreadContext): Share {
  const { job, control, id } = context;
  for (let slice = control.claimProductTask(); slice < job.plan.slices; slice = control.claimProductTask()) {
    yield* computeSlice(context, slice);
  }
  yield Pause.AtBarrier;
  if (id === 0) combineSlices(context);
}
