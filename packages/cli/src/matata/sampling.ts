import { seededRandom } from '@heapsmith/heap-core/internal';
import type { Matrix } from '@heapsmith/matata';

export type Shape = Pick<Matrix, 'rows' | 'cols'>;

/** Entries from −1 up to 1, the same for the same seed. */
export function randomMatrix({ rows, cols }: Shape, seed: number = 1): Matrix {
  const random = seededRandom(seed);
  const data = new Float32Array(rows * cols);
  for (let index = 0; index < data.length; index++) data[index] = 2 * random() - 1;
  return { rows, cols, data };
}

/** NaN if either holds one. */
export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 0; index < a.length; index++) largest = Math.max(largest, Math.abs(a[index] - b[index]));
  return largest;
}

/** One sample of the speed of `call`, which is repeated until `budgetMs` is spent. */
export async function callsPerSecond(call: () => unknown, budgetMs: number): Promise<number> {
  const start = performance.now();
  for (let calls = 1; ; calls++) {
    await call();
    const spentMs = performance.now() - start;
    if (spentMs >= budgetMs) return (1000 * calls) / spentMs;
  }
}

/** Counts a multiply and an add for each term of one triangle, as BLAS does for `ssyrk`. */
export function gigaflops({ rows, cols }: Shape, seconds: number): number {
  return (rows * cols * (cols + 1)) / (seconds * 1e9);
}
