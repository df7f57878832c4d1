import { largestMagnitude, type Matrix } from './matrix.js';

/** Whether float32 sums with this largest entry have neither overflowed nor lost anything to underflow. */
export function isWellScaled(largest: number): boolean {
  return largest >= 2 ** -60 && largest <= 2 ** 126;
}

/**
 * For a matrix whose sums were not well scaled. Huge, tiny, zero and non-finite input all show that way,
 * so only they pay for a scan. `pass` multiplies every entry by `scale`, and says whether it wrote `output`.
 */
export async function computeRescaled(
  matrix: Matrix,
  output: Float32Array,
  pass: (scale: number) => Promise<boolean>,
): Promise<void> {
  const magnitude = largestMagnitude(matrix);
  // A power of two, itself a float32, that brings the largest entry near 2³⁰, where no sum can overflow.
  const scale = 2 ** Math.min(127, 30 - Math.round(Math.log2(magnitude)));
  if (magnitude === 0) output.fill(0);
  else if (!(await pass(scale))) throw new Error('The matrix was changed while matata was reading it.');
}
