import type { BlockSizes } from './config.js';
import { PANEL_COLS, PANEL_ROW_BYTES, TILE_BYTES } from './kernels/geometry.js';
import type { Shape } from './matrix.js';

const MAX_THREADS = 64;
/** A thread is worth waking for this many multiply-adds. */
const MIN_THREAD_WORK = 4_000_000;
/** Blocks shrink until a side has this many for each thread, so that the threads finish together. */
const BLOCKS_A_SIDE = 3;

// A tall matrix has too small a result to share out, so its rows are shared out instead.
const TALL_MAX_COLS = 256;
const TALL_MIN_ROWS = 4096;
const MIN_SLICE_ROWS = 1024;
const MAX_SLICES = 64;

/**
 * How one call divides its work. The order of every sum follows from `depth` and `slices`, and neither
 * depends on `threads`: that is why every thread count gives the same bits.
 */
export interface Plan extends Shape {
  readonly threads: number;
  readonly panels: number;
  /** Rows in a layer: the part of A that is packed, and summed in float32, in one go. */
  readonly depth: number;
  /** Panels on a side of a block. */
  readonly blockPanels: number;
  /** Runs of rows that are multiplied apart and then added up; 0 when the result is split by area. */
  readonly slices: number;
  /** Bytes of packed panels, and of tiles, that the call needs. */
  readonly packedBytes: number;
  readonly tileBytes: number;
}

/** Cells on and above the diagonal of a square. */
export function triangle(side: number): number {
  return (side * (side + 1)) / 2;
}

export function planCall({ rows, cols }: Shape, maxThreads: number, sizes: BlockSizes): Plan {
  const panels = Math.ceil(cols / PANEL_COLS);
  const work = rows * triangle(panels) * PANEL_COLS ** 2;
  const wanted = Math.min(maxThreads, MAX_THREADS, Math.max(1, Math.floor(work / MIN_THREAD_WORK)));
  // Layers of equal depth leave no thin one at the end.
  const depth = Math.ceil(rows / Math.ceil(rows / sizes.depth));
  const common = { rows, cols, panels, depth };

  if (cols <= TALL_MAX_COLS && rows >= TALL_MIN_ROWS) {
    const slices = Math.min(MAX_SLICES, Math.floor(rows / MIN_SLICE_ROWS));
    const threads = Math.min(wanted, slices);
    const packedBytes = threads * depth * panels * PANEL_ROW_BYTES;
    const tileBytes = slices * triangle(panels) * TILE_BYTES;
    return { ...common, threads, blockPanels: panels, slices, packedBytes, tileBytes };
  }

  const widest = wanted === 1 ? panels : Math.ceil(panels / (BLOCKS_A_SIDE * wanted));
  const blockPanels = Math.min(sizes.blockCols / PANEL_COLS, widest);
  const packedBytes = rows * panels * PANEL_ROW_BYTES;
  const tileBytes = (panels + wanted * blockPanels ** 2) * TILE_BYTES;
  return { ...common, threads: wanted, blockPanels, slices: 0, packedBytes, tileBytes };
}
