import { writeConfig } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { checkShape, type Shape, toConfig } from '@heapsmith/matata/internal';
import type { Argv, CommandModule } from 'yargs';
import { ExitStatus } from '../exit-status.js';
import { integerOption, jsonOption } from '../options.js';
import { ProgressLine } from '../output/progress.js';
import { printable, printJson } from '../output/text.js';
import { checkConfigPath } from '../tune/config-path.js';
import { fileOption } from '../tune/options.js';
import { fmaOption, openPool, threadsOption } from './options.js';
import { type TunedBlocks, tuneBlocks } from './tune-blocks.js';

interface TuneArgs {
  readonly size: readonly Shape[];
  readonly threads: number;
  readonly trials: number;
  readonly seed: number;
  readonly out?: string;
  readonly fma: boolean;
  readonly json: boolean;
}

function parseShapes(value: string | string[]): Shape[] {
  return [value]
    .flat()
    .flatMap((list) => list.split(','))
    .map((text): Shape => {
      const match = /^(\d+)[x×](\d+)$/i.exec(text.trim());
      if (!match) throw new InputError(`--size must be ROWSxCOLS, such as 801x800, not "${text}".`);
      const shape = { rows: Number(match[1]), cols: Number(match[2]) };
      checkShape(shape);
      return shape;
    });
}

function describe(
  { params, trials, speedup, spread, withinNoise }: TunedBlocks,
  { threads, out }: TuneArgs,
): string[] {
  const quartiles = spread.map((ratio) => ratio.toFixed(2)).join(' to ');
  return [
    `The best of ${trials} ${trials === 1 ? 'trial' : 'trials'} ran at ${speedup.toFixed(2)}× the speed of the defaults (quartiles ${quartiles}).`,
    ...(withinNoise ? ['That is no gain beyond the noise, so the defaults stay.'] : []),
    `depth ${params.depth}, blockCols ${params.blockCols}`,
    '',
    out === undefined ? 'To use them (--out FILE saves the config):' : printable(`Wrote ${out}. To use it:`),
    `  const config = ${JSON.stringify(toConfig(params))};`,
    `  await matata(matrix, { threads: ${threads}, config });`,
  ];
}

async function tuneMatata(args: TuneArgs): Promise<void> {
  const { size: shapes, threads, trials, seed, out } = args;
  if (out !== undefined) checkConfigPath(out);
  const { pool, fma } = openPool(args.fma);
  const progress = new ProgressLine();
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  process.once('SIGINT', interrupt);
  const { signal } = interruption;
  const onProgress = (text: string): void => progress.update(text);
  const tuned = await tuneBlocks(pool, { shapes, threads, trials, seed, signal, onProgress }).finally(() => {
    process.off('SIGINT', interrupt);
    progress.clear();
  });

  const config = toConfig(tuned.params);
  if (out !== undefined) await writeConfig(out, config);
  if (args.json) printJson({ ...config, ...tuned, sizes: shapes, threads, fma });
  else console.log(describe(tuned, args).join('\n'));
  if (signal.aborted) process.exitCode = ExitStatus.Interrupted;
}

const valueOption = { type: 'string', requiresArg: true } as const;

export const command: CommandModule = {
  command: 'matata',
  describe: "Tune matata's block sizes for this machine",
  builder: (yargs: Argv): Argv =>
    yargs
      .options({
        size: {
          ...valueOption,
          default: '512x512,801x800',
          coerce: parseShapes,
          describe: 'Shapes to tune for, as ROWSxCOLS',
        },
        threads: { ...threadsOption, default: 1 },
        trials: {
          ...valueOption,
          default: 30,
          coerce: integerOption('--trials', 1, 100_000),
          describe: 'Block sizes to try',
        },
        seed: {
          ...valueOption,
          default: 1,
          coerce: integerOption('--seed', 0, 2 ** 32 - 1),
          describe: 'Seed of the search and the matrices',
        },
        out: { ...valueOption, alias: 'o', coerce: fileOption('--out'), describe: 'The config to write' },
        fma: fmaOption,
        json: jsonOption,
      })
      .example('$0 tune matata --out matata.json', 'Tune for mid-sized square matrices')
      .example('$0 tune matata --size 100000x64 --threads 4', 'Tune for your own shape'),
  handler: (args: unknown): Promise<void> => tuneMatata(args as TuneArgs),
};
