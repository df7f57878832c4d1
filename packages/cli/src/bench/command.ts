import { randomInt } from 'node:crypto';
import type { ArgumentsCamelCase, Argv, CommandModule, InferredOptionTypes } from 'yargs';
import {
  configOption,
  heapLimitOption,
  LARGEST_HEAP_LIMIT,
  setOption,
  strategyOption,
  timeoutOption,
} from '../compare/options.js';
import { integerOption, jsonOption } from '../options.js';
import { runBench } from './run.js';

const LARGEST_INT32: number = 2 ** 31 - 1;

const options = {
  strategy: { ...strategyOption, describe: 'Names, files or packages, with commas between' },
  set: setOption,
  config: configOption,
  check: { type: 'boolean', alias: 'c', describe: 'Check the heap before and after each call' },
  'heap-limit': { ...heapLimitOption, defaultDescription: '2G' },
  timeout: timeoutOption,
  json: jsonOption,
} as const;

type Arguments = InferredOptionTypes<typeof options> &
  Record<'ntrials' | 'pctget' | 'pctlarge' | 'small_limit' | 'large_limit', number> & {
    random_seed: number | undefined;
  };

function whole(
  name: string,
  low: number,
  high: number,
  describe: string,
): { type: 'string'; coerce: (value: unknown) => number; describe: string } {
  return { type: 'string', coerce: integerOption(name, low, high), describe };
}

export const command: CommandModule<object, Arguments> = {
  command: 'bench [ntrials] [pctget] [pctlarge] [small_limit] [large_limit] [random_seed]',
  describe: 'Allocate and free at random, with ten reports on the heap',
  builder: (yargs: Argv) =>
    yargs
      .positional('ntrials', {
        ...whole('ntrials', 1, LARGEST_INT32, 'Allocations and frees in all'),
        default: 10_000,
      })
      .positional('pctget', {
        ...whole('pctget', 0, 100, 'Percent of the trials that allocate'),
        default: 50,
      })
      .positional('pctlarge', {
        ...whole('pctlarge', 0, 100, 'Percent of the blocks that are large'),
        default: 10,
      })
      .positional('small_limit', {
        ...whole('small_limit', 1, LARGEST_INT32, 'The largest small block, in bytes'),
        default: 200,
      })
      .positional('large_limit', {
        ...whole('large_limit', 1, LARGEST_INT32, 'The largest large block, in bytes'),
        default: 20_000,
      })
      .positional('random_seed', {
        ...whole('random_seed', 0, Number.MAX_SAFE_INTEGER, 'Repeats an earlier run'),
        defaultDescription: 'a fresh one',
      })
      .options(options)
      .example('$0 bench', 'Each built-in strategy, on the same 10,000 trials')
      .example('$0 bench 100000 60 5 200 20000 1 -s bst', 'A heap that grows, with a fixed seed')
      .example('$0 bench -s ./mine.ts -c', 'Your own strategy, checked around each call'),
  handler: (args: ArgumentsCamelCase<Arguments>): Promise<void> =>
    runBench({
      ...args,
      timeoutSeconds: args.timeout,
      options: {
        trials: args.ntrials,
        percentGet: args.pctget,
        percentLarge: args.pctlarge,
        smallLimit: args.small_limit,
        largeLimit: args.large_limit,
        seed: args.random_seed ?? randomInt(LARGEST_INT32),
        heapLimit: args.heapLimit ?? LARGEST_HEAP_LIMIT,
        check: args.check ?? false,
      },
    }),
};
