import type { BlockSizes } from './config.js';
import type { Shape } from './matrix.js';

/** native/team.h has room for as many. */
const MAX_THREADS = 64;
/** A thread is worth waking for this many multiply-adds. */
const MIN_THREAD_WORK = 4_000_000;
/** Fewer columns than this take as long, since vectors are filled up. */
const MIN_WORK_COLS = 8;

// A tall matrix has too small a result to share out, so its rows are shared out instead.
const TALL_MAX_COLS = 256;
const TALL_MIN_ROWS = 4096;
const MIN_SLICE_ROWS = 1024;
const MAX_SLICES = 64;

/**
 * How one call divides its work. The order of every sum follows from `depth` and `slices`, and neither
 * depends on the threads or the back end: that is why they all give the same bits.
 */
export interface Plan extends Shape {
  readonly threads: number;
  /** Rows in a layer: the part of A that is packed, and summed in float32, in one go. */
  readonly depth: number;
  /** The side of a square as large as a block. A back end fits it to its tiles and to the threads. */
  readonly blockCols: number;
  /** Runs of rows that are multiplied apart and then added up; 0 when the result is split by area. */
  readonly slices: number;
}

export function planCall({ rows, cols }: Shape, maxThreads: number, sizes: BlockSizes): Plan {
  const work = (rows * Math.max(cols, MIN_WORK_COLS) * (cols + MIN_WORK_COLS)) / 2;
  const isTall = cols <= TALL_MAX_COLS && rows >= TALL_MIN_ROWS;
  const slices = isTall ? Math.min(MAX_SLICES, Math.floor(rows / MIN_SLICE_ROWS)) : 0;
  const threads = Math.min(
    maxThreads,
    slices || MAX_THREADS,
    Math.max(1, Math.floor(work / MIN_THREAD_WORK)),
  );
  // Layers of equal depth leave no thin one at the end.
  const depth = Math.ceil(rows / Math.ceil(rows / sizes.depth));
  return { rows, cols, threads, depth, blockCols: sizes.blockCols, slices };
}
