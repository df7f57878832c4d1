import { readFileSync } from 'node:fs';
import { InputError, MatataPool, matata } from '@heapsmith/matata';
import { blockSizesOf } from '@heapsmith/matata/internal';
import { describe, expect, test } from 'vitest';
import { backends, configOf, randomMatrix } from './support.js';

const data = Float32Array.of(1, 2, 3, 4, 5, 6);
const good = { rows: 3, cols: 2, data };

test.each([
  [null, {}, 'must be an object'],
  [{ ...good, rows: 0 }, {}, 'rows must be a whole number of at least 1, not 0'],
  [{ ...good, cols: 1.5 }, {}, 'cols must be a whole number of at least 1, not 1.5'],
  [{ ...good, rows: 4 }, {}, 'data has 6 entries, but a 4×2 matrix has 8'],
  [{ ...good, data: [...data] }, {}, 'data must be a Float32Array'],
  [{ rows: 1, cols: 16_385, data }, {}, 'the limit is 16384 columns'],
  [{ rows: 2 ** 28, cols: 2, data }, {}, '268435456 entries'],
  [good, 2, 'options must be an object'],
  [good, { threads: 0 }, 'threads must be a whole number'],
  [good, { thread: 2 }, 'Did you mean "threads"?'],
  [good, { backend: 'natve' }, 'not "natve". Did you mean "native"?'],
  [good, { out: new Float32Array(5) }, 'out has 5 entries'],
  [good, { config: null }, 'A config must be'],
  [good, { config: { ...configOf({}), version: 2 } }, 'version 2'],
  [good, { config: { ...configOf({}), strategy: 'binned' } }, 'is for "binned"'],
  [good, { config: configOf({ depth: 33 }) }, 'matata.depth must be'],
])('refusal %#', async (matrix, options, message) => {
  const call = matata(matrix as never, options as never);
  await expect(call).rejects.toThrow(InputError);
  await expect(call).rejects.toThrow(message);
});

describe.each(backends)('%s', (backend) => {
  test.each([Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY])(
    '%d is located, and leaves out untouched',
    async (bad) => {
      for (const [rows, cols, row, col] of [
        [3, 2, 1, 1],
        [400, 301, 399, 300],
        [400, 301, 0, 0],
        [20_000, 30, 12_345, 7],
      ]) {
        const matrix = randomMatrix({ rows, cols });
        matrix.data[row * cols + col] = bad;
        const out = new Float32Array(cols * cols).fill(7);
        await expect(matata(matrix, { backend, threads: 2, out })).rejects.toThrow(
          `(row ${row}, column ${col}) is ${bad}`,
        );
        expect(out.every((value) => value === 7)).toBe(true);
      }
    },
  );

  test('a version 1 config still opens', async () => {
    const config = JSON.parse(readFileSync(new URL('./fixtures/config-v1.json', import.meta.url), 'utf8'));
    expect(blockSizesOf(config)).toEqual({ depth: 192, blockCols: 48 });
    expect(await matata(good, { backend, config })).toEqual(Float32Array.of(35 / 56, 44 / 56, 44 / 56, 1));
  });
});

test('a pool refuses an unknown option by name', () => {
  expect(() => new MatataPool({ threads: 2 })).toThrow('MatataPool has no option "threads"');
});
