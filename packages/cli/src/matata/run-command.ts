import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import type { MatataConfig, Matrix } from '@heapsmith/matata';
import type { Argv, CommandModule } from 'yargs';
import { integerOption, jsonOption, lastOf } from '../options.js';
import {
  type Chunks,
  checkDestination,
  forceOption,
  printChunks,
  saveChunks,
} from '../output/destination.js';
import { inform, printJson } from '../output/text.js';
import { type ColumnChoice, parseColumns } from './formats/columns.js';
import { npyChunks } from './formats/npy.js';
import { delimitedChunks, jsonChunks } from './formats/text-rows.js';
import { type KernelArgs, openKernel } from './kernel.js';
import { configOption, kernelOptions, threadsOption } from './options.js';
import { readMatrix } from './read-matrix.js';
import { resultFile } from './result-file.js';

const WRITERS = {
  csv: (matrix: Matrix): Chunks => delimitedChunks(matrix, ','),
  tsv: (matrix: Matrix): Chunks => delimitedChunks(matrix, '\t'),
  npy: npyChunks,
} as const;
const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|', space: ' ' } as const;
const DECIMAL_MARKS = { point: '.', comma: ',' } as const;
const MAX_SKIPPED = 1_000_000;

type Format = keyof typeof WRITERS;

interface RunArgs extends KernelArgs {
  readonly file: string;
  readonly out?: string;
  readonly format?: Format;
  readonly delimiter?: keyof typeof DELIMITERS;
  readonly decimal?: keyof typeof DECIMAL_MARKS;
  readonly skipRows?: number;
  readonly skipCols?: number;
  readonly cols?: readonly ColumnChoice[];
  readonly threads?: number;
  readonly config?: MatataConfig;
  readonly force: boolean;
  readonly json: boolean;
}

function formatOf(out: string): Format {
  const extension = extname(out).slice(1).toLowerCase();
  if (Object.hasOwn(WRITERS, extension)) return extension as Format;
  throw new InputError(`Cannot tell the format of "${out}". End it in .csv, .tsv or .npy, or pass --format.`);
}

/** Refuses a bad destination before the work is done. */
async function outputFormat({ file, out = '-', format, force, json }: RunArgs): Promise<Format> {
  if (out === '-') {
    if (json && format) throw new InputError('--json and --format both claim stdout. Add --out FILE.');
    if (format === 'npy' && process.stdout.isTTY) throw new InputError('.npy is binary. Add --out FILE.');
    return format ?? 'csv';
  }
  const chosen = format ?? formatOf(out);
  await checkDestination(out, resultFile, { force, inputs: [file] });
  return chosen;
}

async function run(args: RunArgs): Promise<void> {
  const { file, out = '-', skipRows, skipCols, threads = availableParallelism(), config, json } = args;
  const format = await outputFormat(args);
  const delimiter = args.delimiter && DELIMITERS[args.delimiter];
  const decimal = args.decimal && DECIMAL_MARKS[args.decimal];
  const matrix = await readMatrix(file, { delimiter, decimal, skipRows, skipCols, columns: args.cols });
  const { rows, cols, firstLine = 1 } = matrix;
  inform(`Read a ${rows}×${cols} matrix${firstLine > 1 ? `, starting at line ${firstLine}` : ''}.`);

  const { pool, backend, description } = await openKernel(args);
  inform(description);
  const data = await pool.matata(matrix, { threads, config });
  const result: Matrix = { rows: cols, cols, data };
  const summary = { version: 1, rows, cols, backend };
  if (out === '-') return printChunks(json ? jsonChunks(summary, result) : WRITERS[format](result));
  await saveChunks(out, WRITERS[format](result));
  if (json) printJson({ ...summary, file: out });
  else inform(`Wrote the ${cols}×${cols} result to ${out}.`);
}

const textOption = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

export const runCommand: CommandModule = {
  command: 'run <file>',
  describe: 'Compute the normalised AᵀA of a CSV, TSV or .npy file',
  builder: (yargs: Argv): Argv =>
    yargs
      .positional('file', { type: 'string', describe: 'The matrix A; - is standard input' })
      // Without this, yargs takes "-" for an option.
      .nargs('file', 1)
      .options({
        out: { ...textOption, alias: 'o', describe: 'The file to write, in place of stdout' },
        force: forceOption,
        format: {
          ...textOption,
          choices: Object.keys(WRITERS),
          describe: "Output format; by default --out's extension, or csv",
        },
        delimiter: {
          ...textOption,
          choices: Object.keys(DELIMITERS),
          describe: "The input's delimiter, if not detected",
        },
        decimal: {
          ...textOption,
          choices: Object.keys(DECIMAL_MARKS),
          describe: "The input's decimal mark, if not detected",
        },
        'skip-rows': {
          ...textOption,
          coerce: integerOption('--skip-rows', 0, MAX_SKIPPED),
          describe: 'Lines to leave out at the top, such as a heading made of numbers',
        },
        'skip-cols': {
          ...textOption,
          coerce: integerOption('--skip-cols', 0, MAX_SKIPPED),
          describe: 'Columns to leave out on the left, such as row labels',
        },
        cols: {
          ...textOption,
          alias: 'columns',
          conflicts: 'skip-cols',
          coerce: (lists: string | string[]): ColumnChoice[] => parseColumns([lists].flat().join(',')),
          describe: 'The columns to use, by number from 1 or by heading: 1-4,7 or 2- or age,height',
        },
        threads: { ...threadsOption, defaultDescription: 'one a core' },
        config: configOption,
        ...kernelOptions,
        json: jsonOption,
      })
      .example('$0 matata run data.csv', 'CSV on stdout')
      .example('$0 matata run data.npy -o gram.npy', 'From NumPy and back')
      .example('$0 matata run sales.csv --skip-cols 1', 'Without the labels in the first column')
      .example('$0 matata run iris.csv --cols 1-4', 'Without the labels in the fifth'),
  handler: (args: unknown): Promise<void> => run(args as RunArgs),
};
