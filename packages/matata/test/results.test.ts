import { type Matrix, matata } from '@heapsmith/matata';
import { baseline, blockSizesOf, errorBound } from '@heapsmith/matata/internal';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasFma } from '../dist/wasm/kernels/compile.js';
import { backends, configOf, enableFma, randomMatrix, reference, sameBits, testPool } from './support.js';

enableFma();

function expectRight(matrix: Matrix, result: Float32Array, bound = errorBound(matrix.rows)) {
  const { cols } = matrix;
  expect(result).toHaveLength(cols * cols);
  const error = reference(matrix).reduce(
    (most, exact, at) => Math.max(most, Math.abs(exact - result[at])),
    0,
  );
  expect(error).toBeLessThanOrEqual(bound);
  const transposed = result.map((_, index) => result[(index % cols) * cols + Math.floor(index / cols)]);
  expect(sameBits(result, transposed)).toBe(true);
  expect(result.reduce((most, value) => Math.max(most, Math.abs(value)), 0)).toBe(1);
}

function mapped(matrix: Matrix, change: (value: number, index: number) => number): Matrix {
  return { ...matrix, data: matrix.data.map(change) };
}

const kernels = backends.flatMap((backend) => [true, false].map((fma) => ({ backend, fma })));

describe.each(kernels)('$backend with fma: $fma', (kernel) => {
  test.each([
    [1, 1],
    [1, 257],
    [257, 1],
    [7, 13],
    [211, 223],
    [1031, 263],
    [3, 701],
    [4096, 17],
    [9001, 67],
    [300_007, 1],
  ])('%i×%i is within the bound, symmetric, and the same on any number of threads', async (rows, cols) => {
    const pool = testPool(kernel);
    const matrix = randomMatrix({ rows, cols });
    const result = await pool.matata(matrix);
    expectRight(matrix, result);
    for (const threads of [2, 3]) expect(sameBits(await pool.matata(matrix, { threads }), result)).toBe(true);
  });

  test('any shape and block sizes are within the bound', async () => {
    const pool = testPool(kernel);
    const upTo = (max: number) => fc.integer({ min: 1, max });
    await fc.assert(
      fc.asyncProperty(upTo(150), upTo(70), upTo(4), upTo(4), async (rows, cols, depth, block) => {
        const matrix = randomMatrix({ rows, cols }, rows * cols);
        const config = configOf({ depth: 32 * depth, blockCols: 16 * block });
        expectRight(matrix, await pool.matata(matrix, { config }), errorBound(rows, blockSizesOf(config)));
      }),
    );
  });

  test.each([1e25, 1e-25, 3e38, 1e-43, 1e18, 1e-10, 1e-20])('entries around %d work', async (magnitude) => {
    const pool = testPool(kernel);
    for (const shape of [
      { rows: 600, cols: 170 },
      { rows: 5000, cols: 3 },
    ]) {
      const matrix = mapped(randomMatrix(shape), (value) => value * magnitude);
      expectRight(matrix, await pool.matata(matrix, { threads: 2 }));
    }
  });

  test('nearly equal columns never exceed 1', async () => {
    const pool = testPool(kernel);
    for (let seed = 0; seed < 20; seed++) {
      const noise = randomMatrix({ rows: 200, cols: 19 }, seed);
      const matrix = mapped(
        noise,
        (value, index) => Math.sin(seed + Math.floor(index / 19)) * (1 + value * 1e-7),
      );
      expectRight(matrix, await pool.matata(matrix));
    }
  });
});

describe.each(backends)('%s', (backend) => {
  test('the fma option chooses between two kernels', async () => {
    const matrix = randomMatrix({ rows: 40, cols: 16 });
    const [fused, plain] = [
      await testPool({ backend }).matata(matrix),
      await testPool({ backend, fma: false }).matata(matrix),
    ];
    expect(hasFma()).toBe(true);
    expect(sameBits(fused, plain)).toBe(false);
    // Within one layer, the plain kernel rounds exactly as the baseline does.
    expect(sameBits(plain, baseline(matrix))).toBe(true);
  });

  test('rounding does not pile up over millions of rows', async () => {
    const rows = 3_000_000;
    const matrix = {
      rows,
      cols: 2,
      data: new Float32Array(2 * rows).map((_, index) => (index % 2 ? 0.1 : 0.7)),
    };
    expectRight(matrix, await matata(matrix, { backend, threads: 2 }));
  });

  test('a small column keeps its own precision beside a huge one', async () => {
    const result = await matata({ rows: 1, cols: 2, data: Float32Array.of(1e25, 1e10) }, { backend });
    expect(result[1] / 1e-15).toBeCloseTo(1, 5);
    expect(result[3] / 1e-30).toBeCloseTo(1, 5);
  });

  test.each([
    [5, 9],
    [5000, 9],
  ])('a %i×%i matrix of zeros gives zeros, whatever came before', async (rows, cols) => {
    await matata(randomMatrix({ rows, cols }), { backend });
    const zeros = { rows, cols, data: new Float32Array(rows * cols) };
    expect(await matata(zeros, { backend })).toEqual(new Float32Array(cols * cols));
    expect(baseline(zeros)).toEqual(new Float32Array(cols * cols));
  });

  test('what lies past the end of a matrix does not reach the result', async () => {
    const pool = testPool({ backend });
    const matrix = randomMatrix({ rows: 5, cols: 11 });
    const data = pool.allocate(100).fill(Number.NaN).subarray(3, 58);
    data.set(matrix.data);
    expectRight(matrix, await pool.matata({ ...matrix, data }));
  });
});
