import { setFlagsFromString } from 'node:v8';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { type MatataConfig, MatataPool, type MatataPoolOptions, type Matrix } from '@heapsmith/matata';
import { onTestFinished } from 'vitest';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { hasFma } from '../dist/wasm/kernels/compile.js';

export const lacksCompiler = lacks(
  'A C compiler',
  findOnPath('cc', 'gcc', 'clang'),
  "tests of matata's native back end",
);

/** Every promise is tested on each of these. */
export const backends = lacksCompiler ? (['wasm'] as const) : (['wasm', 'native'] as const);

/** The normalised product in float64. */
export function reference({ rows, cols, data }: Matrix) {
  const sums = new Float64Array(cols * cols);
  for (let k = 0; k < rows; k++) {
    for (let i = 0; i < cols; i++) {
      for (let j = 0; j < cols; j++) sums[i * cols + j] += data[k * cols + i] * data[k * cols + j];
    }
  }
  const largest = sums.reduce((most, sum) => Math.max(most, Math.abs(sum)), 0);
  return sums.map((sum) => (largest === 0 ? 0 : sum / largest));
}

export function sameBits(a: Float32Array, b: Float32Array) {
  const bytes = (array: Float32Array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
  return bytes(a).equals(bytes(b));
}

export function configOf(params: MatataConfig['params']): MatataConfig {
  return { version: 1, strategy: 'matata', params };
}

/** A pool that lasts for the current test. */
export function testPool(options: MatataPoolOptions = {}) {
  const pool = new MatataPool(options);
  onTestFinished(() => pool.close());
  return pool;
}

export function randomMatrix(shape: Omit<Matrix, 'data'>, seed = 1): Matrix {
  const random = seededRandom(seed);
  return { ...shape, data: new Float32Array(shape.rows * shape.cols).map(() => 2 * random() - 1) };
}

/** As the commands do. */
export function enableFma() {
  if (!hasFma()) setFlagsFromString('--experimental-wasm-relaxed-simd');
}
