import { readConfig, writeConfig } from '@heapsmith/driver';
import { BUSY_WARNING } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { checkShape } from '@heapsmith/matata/internal';
import type { Argv, CommandModule } from 'yargs';
import { ExitStatus } from '../exit-status.js';
import { fileOption, integerOption, jsonOption } from '../options.js';
import { checkDestination, type FileKind, forceOption } from '../output/destination.js';
import { ProgressLine } from '../output/progress.js';
import { printable, printJson, warn } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { formatRatio } from '../ratio-text.js';
import { type Kernel, type KernelArgs, openKernel } from './kernel.js';
import { kernelOptions, threadsOption } from './options.js';
import type { Shape } from './sampling.js';
import { type TunedBlocks, toConfig, tuneBlocks } from './tune-blocks.js';

/** Another strategy's config is somebody's work too. */
const configFile: FileKind = {
  noun: 'a config for matata',
  matches: (path) => readConfig(path).strategy === 'matata',
};

interface TuneArgs extends KernelArgs {
  readonly size: readonly Shape[];
  readonly threads: number;
  readonly trials: number;
  readonly seed: number;
  readonly out?: string;
  readonly force: boolean;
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
  { params, trials, gain, verdict }: TunedBlocks,
  { backend, description }: Kernel,
  args: TuneArgs,
): string[] {
  const { threads, out } = args;
  const prose = [
    description,
    `The best of ${trials} ${trials === 1 ? 'trial' : 'trials'} ran at ${formatRatio(gain)} the speed of the defaults.`,
    ...(verdict === 'faster'
      ? []
      : [`That is ${verdict === 'tied' ? 'a tie' : 'slower'}, so the defaults stay.`]),
    `depth ${params.depth}, blockCols ${params.blockCols}`,
    '',
    out === undefined ? 'To use them (--out FILE saves the config):' : `Wrote ${out}. To use it:`,
  ];
  return [
    ...prose.map((line) => wrap(printable(line))),
    `  const params = { depth: ${params.depth}, blockCols: ${params.blockCols} };`,
    `  const config = { version: ${toConfig(params).version}, strategy: 'matata', params };`,
    `  await matata(matrix, { backend: '${backend}', threads: ${threads}, config });`,
  ];
}

async function tuneMatata(args: TuneArgs): Promise<void> {
  const { size: shapes, threads, seed, out, force } = args;
  if (out !== undefined) await checkDestination(out, configFile, { force });
  const kernel = await openKernel(args);
  const progress = new ProgressLine();
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  process.once('SIGINT', interrupt);
  const { signal } = interruption;
  const onProgress = (text: string): void => progress.update(text);
  const search = { shapes, threads, trials: args.trials, seed, signal, onProgress };
  const tuned = await tuneBlocks(kernel.pool, search).finally(() => {
    process.off('SIGINT', interrupt);
    progress.clear();
  });

  const { params, trials, gain, verdict, busy } = tuned;
  const config = toConfig(params);
  if (out !== undefined) await writeConfig(out, config);
  if (args.json) {
    const outcome = {
      speedup: gain.value,
      spread: [gain.low, gain.high],
      withinNoise: verdict !== 'faster',
      verdict,
      busy,
    };
    printJson({
      ...config,
      trials,
      ...outcome,
      sizes: shapes,
      threads,
      backend: kernel.backend,
      fma: kernel.fma,
    });
  } else console.log(describe(tuned, kernel, args).join('\n'));
  if (busy) warn(BUSY_WARNING);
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
        force: forceOption,
        ...kernelOptions,
        json: jsonOption,
      })
      .example('$0 tune matata --out matata.json', 'Tune for mid-sized square matrices')
      .example('$0 tune matata --size 100000x64 --threads 4', 'Tune for your own shape')
      .example('$0 tune matata --backend wasm', "Tune the library's default back end"),
  handler: (args: unknown): Promise<void> => tuneMatata(args as TuneArgs),
};
