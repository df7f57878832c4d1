import { InputError } from '@heapsmith/heap-core';
import type { MatataConfig, Matrix } from '@heapsmith/matata';
import { baseline } from '@heapsmith/matata/internal';
import type { Argv, CommandModule } from 'yargs';
import { ExitStatus } from '../exit-status.js';
import { integerOption, jsonOption } from '../options.js';
import { inform, printJson } from '../output/text.js';
import { allowedDifference, type KernelArgs, openKernel } from './kernel.js';
import { configOption, kernelOptions, MAX_THREADS } from './options.js';
import { sideBySideLines } from './print-layout.js';

// The baseline takes seconds at this size, and the output runs to a million lines.
const MAX_COLS = 1024;
const MAX_ENTRIES: number = 2 ** 20;

interface PrintArgs extends KernelArgs {
  readonly rows: number;
  readonly cols: number;
  readonly threads: number;
  readonly config?: MatataConfig;
  readonly json: boolean;
}

function rowsOf(data: Float32Array, cols: number): number[][] {
  return Array.from({ length: data.length / cols }, (_, row) => [
    ...data.subarray(row * cols, (row + 1) * cols),
  ]);
}

async function print({ rows, cols, threads, config, json, ...kernelArgs }: PrintArgs): Promise<void> {
  if (rows * cols > MAX_ENTRIES) {
    throw new InputError(
      `A ${rows}×${cols} matrix is too large to print: the limit is ${MAX_ENTRIES} entries.`,
    );
  }
  const original: Matrix = { rows, cols, data: new Float32Array(rows * cols).map((_, index) => index) };
  const base = baseline(original);
  const { pool, backend, description } = await openKernel(kernelArgs);
  inform(description);
  const optimised = await pool.matata(original, { threads, config });
  const allowed = allowedDifference(rows, config);
  const mismatches = new Set(
    [...base.keys()].filter((index) => !(Math.abs(base[index] - optimised[index]) <= allowed)),
  );

  if (json) {
    const results = { base: rowsOf(base, cols), optimized: rowsOf(optimised, cols) };
    printJson({ version: 1, rows, cols, threads, backend, ...results, mismatches: mismatches.size });
  } else {
    console.log([...sideBySideLines({ original, base, optimised, mismatches })].join('\n'));
  }
  if (mismatches.size > 0) process.exitCode = ExitStatus.Invalid;
}

export const printCommand: CommandModule = {
  command: 'print <rows> <cols> <threads>',
  describe: 'Show the baseline and optimised results for the matrix 0, 1, 2, …',
  builder: (yargs: Argv): Argv =>
    yargs
      .positional('rows', {
        type: 'string',
        coerce: integerOption('ROWS', 1, MAX_ENTRIES),
        describe: 'Rows of A',
      })
      .positional('cols', {
        type: 'string',
        coerce: integerOption('COLS', 1, MAX_COLS),
        describe: 'Columns of A',
      })
      .positional('threads', {
        type: 'string',
        coerce: integerOption('THREADS', 1, MAX_THREADS),
        describe: 'The most threads to use',
      })
      .options({ config: configOption, ...kernelOptions, json: jsonOption })
      .example('$0 matata print 6 4 2', 'A 6×4 matrix on up to two threads; *** marks a disagreement'),
  handler: (args: unknown): Promise<void> => print(args as PrintArgs),
};
