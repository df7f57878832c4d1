import { checkMatrix, type Matrix } from './matrix.js';

/**
 * The yardstick: transpose, a dot product for each entry of the upper triangle, then a pass to find the
 * largest entry and one to divide by it. Every operation rounds to float32, so sums can overflow.
 */
export function baseline(matrix: Matrix): Float32Array {
  checkMatrix(matrix);
  const { rows, cols, data } = matrix;

  const transposed = new Float32Array(cols * rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) transposed[j * rows + i] = data[i * cols + j];
  }

  const result = new Float32Array(cols * cols);
  for (let i = 0; i < cols; i++) {
    for (let j = i; j < cols; j++) {
      let sum = 0;
      for (let k = 0; k < rows; k++) {
        sum = Math.fround(sum + Math.fround(transposed[i * rows + k] * data[k * cols + j]));
      }
      result[i * cols + j] = sum;
      result[j * cols + i] = sum;
    }
  }

  let largest = 0;
  for (let index = 0; index < result.length; index++) largest = Math.max(largest, Math.abs(result[index]));
  if (largest === 0) return result;
  for (let index = 0; index < result.length; index++) result[index] /= largest;
  return result;
}
