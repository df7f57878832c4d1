// The way through a job for a tall matrix:
//   1. Threads take slices of the rows, and compute the whole upper triangle for each, a layer at a time.
//   2. After the barrier, one thread adds the slices up in order and stores the result.
// The job's tiles are a triangle for each slice, and its packed panels a layer for each thread.
import { isWellScaled, type Job, Pause, type Share } from './job.js';
import { PANEL_ROW_BYTES, TILE_BYTES } from './kernels/geometry.js';
import { triangle } from './plan.js';
import type { Layer, ThreadContext } from './thread-context.js';

function tileAt({ tiles, plan }: Job, slice: number, left: number, right: number): number {
  return tiles + (slice * triangle(plan.panels) + triangle(right) + left) * TILE_BYTES;
}

function computeSlice(context: ThreadContext, slice: number): void {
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
    for (let right = 0; right < panels; right++) {
      for (let left = 0; left <= right; left++)
        context.multiply(layer, left, right, tileAt(job, slice, left, right));
    }
  }
}

function combineSlices(context: ThreadContext): void {
  const { job, control } = context;
  const { slices, panels } = job.plan;
  for (let slice = 1; slice < slices; slice++) {
    context.addTotals(job.tiles, tileAt(job, slice, 0, 0), triangle(panels) * TILE_BYTES);
  }
  for (let panel = 0; panel < panels; panel++) {
    control.offerLargest(context.largestOnDiagonal(panel, tileAt(job, 0, panel, panel)));
  }
  if (!isWellScaled(control.largest)) return;
  const factor = 1 / control.largest;
  for (let right = 0; right < panels; right++) {
    for (let left = 0; left <= right; left++) context.store(left, right, tileAt(job, 0, left, right), factor);
  }
}

export function* splitByRows(context: ThreadContext): Share {
  const { job, control, id } = context;
  for (let slice = control.claimProductTask(); slice < job.plan.slices; slice = control.claimProductTask()) {
    computeSlice(context, slice);
    yield Pause.AfterTask;
  }
  yield Pause.AtBarrier;
  if (id === 0) combineSlices(context);
}
