import type { Matrix } from './matrix.js';
import { type MatataOptions, MatataPool } from './pool.js';

/** Lets plain calls reuse workers and memory. Nothing of one call's data or options reaches the next. */
const defaultPool: MatataPool = new MatataPool();

/** AᵀA divided by its largest entry: `cols * cols` values from −1 to 1, row after row. */
export function matata(matrix: Matrix, options?: MatataOptions): Promise<Float32Array> {
  return defaultPool.matata(matrix, options);
}
