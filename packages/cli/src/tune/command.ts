import { InputError } from '@heapsmith/heap-core';
import { samplerNames } from '@heapsmith/tuner';
import { objectiveNames } from '@heapsmith/tuner/allocator';
import type { ArgumentsCamelCase, Argv, CommandModule, InferredOptionTypes } from 'yargs';
import {
  cflagsOption,
  commandOptions,
  respellOwn,
  takingPathsOrCommand,
  workloadWords,
} from '../compare/command-line.js';
import { heapLimitOption, repeatable, timeoutOption, weightOption } from '../compare/options.js';
import { command as tuneMatata } from '../matata/tune-command.js';
import {
  durationOption,
  fileOption,
  integerOption,
  jsonOption,
  lastOf,
  queueOption,
  wordOption,
  workersOption,
} from '../options.js';
import { forceOption } from '../output/destination.js';
import { reportOption } from '../report/document.js';
import { builtInStrategies } from '../strategies.js';
import { runTune } from './run.js';

const text = { type: 'string', requiresArg: true } as const;

const OBJECTIVE_ALIASES: ReadonlyMap<unknown, string> = new Map([
  ['memory', 'utilization'],
  ['speed', 'throughput'],
]);

const options = {
  objective: {
    ...text,
    coerce: (value: unknown) =>
      wordOption('--objective', objectiveNames)(OBJECTIVE_ALIASES.get(lastOf(value)) ?? value),
    describe: 'What to improve: index, utilization (or memory), throughput (or speed), pareto',
    defaultDescription: 'index',
  },
  trials: {
    ...text,
    alias: 'n',
    coerce: integerOption('--trials', 1, 1_000_000),
    describe: 'Trials in all, resumed ones included',
    defaultDescription: '100',
  },
  time: { ...text, coerce: durationOption('--time'), describe: 'Search for this long, such as 90s or 5m' },
  set: repeatable('Pin or narrow a parameter: name=value, name=a,b,c or name=low..high[:step]'),
  cflags: cflagsOption,
  holdout: {
    type: 'string',
    array: true,
    describe: 'Traces to check the result on and not to tune on; --no-holdout tunes on all',
    defaultDescription: '30% of the traces',
  },
  programs: { type: 'boolean', describe: 'Tune on the live programs, and any traces that are named' },
  out: {
    ...text,
    alias: 'o',
    coerce: fileOption('--out'),
    describe: 'The config to write',
    defaultDescription: 'STRATEGY.tuned.json',
  },
  journal: {
    ...text,
    coerce: fileOption('--journal'),
    describe: 'The file that keeps the trials',
    defaultDescription: 'in .heapsmith/, beside the config',
  },
  'retry-failed': { type: 'boolean', describe: "Run the journal's failed trials again" },
  seed: {
    ...text,
    coerce: integerOption('--seed', 0, Number.MAX_SAFE_INTEGER),
    describe: 'Seeds the search and the split',
    defaultDescription: '0',
  },
  sampler: {
    ...text,
    coerce: wordOption('--sampler', samplerNames),
    describe: `How to search: ${samplerNames.join(', ')}`,
    defaultDescription: 'bandit',
  },
  workers: workersOption,
  queue: { ...queueOption, describe: 'Run the trials on `heapsmith worker`s behind this redis:// URL' },
  'queue-wait': {
    ...text,
    coerce: durationOption('--queue-wait'),
    describe: 'Give up after this long without Redis or a worker',
    defaultDescription: '60s',
  },
  weight: weightOption,
  'heap-limit': heapLimitOption,
  timeout: timeoutOption,
  'trial-timeout': {
    ...text,
    coerce: durationOption('--trial-timeout'),
    describe: 'A trial that takes longer fails',
    defaultDescription: '20 × the defaults, at least 10s',
  },
  ...commandOptions,
  report: reportOption,
  force: forceOption,
  json: jsonOption,
} as const;

type Arguments = InferredOptionTypes<typeof options>;

const describe = "Search an allocator's parameters, and write the best as a config";

/** yargs ends a list at "-", which would put held-out standard input among the training traces. */
export function respell(args: readonly string[]): string[] {
  let isHeldOut = false;
  const respellWord = (word: string): string => {
    if (word === '-') return isHeldOut ? '--holdout=-' : word;
    if (word.startsWith('-')) isHeldOut = /^--holdout(=|$)/.test(word);
    return word;
  };
  return respellOwn(args, (own) => own.map(respellWord));
}

/** yargs reads --no-holdout as the value false. */
function holdoutPaths(given: readonly unknown[] | undefined): string[] | undefined {
  if (given?.length === 0) throw new InputError('--holdout needs at least one path.');
  return given?.includes(false) ? [] : given?.map(String);
}

async function handler(args: ArgumentsCamelCase<Arguments>): Promise<void> {
  const [strategies, ...paths] = args._.slice(1).map(String);
  // Errors about a strategy or a path quote it, and a URL may hold a password.
  if ([...args._, ...(args.holdout ?? [])].some((word) => /^rediss?:\/\//i.test(String(word)))) {
    throw new InputError('A Redis URL goes after --queue.');
  }
  if (strategies === undefined) {
    throw new InputError(
      `Name a strategy to tune: ${Object.keys(builtInStrategies).join(', ')}, all, a library such as glibc, or your own ./file.ts or ./file.c.`,
    );
  }
  const {
    objective = 'index',
    seed = 0,
    sampler = 'bandit',
    trials,
    weight,
    heapLimit,
    set: settings = [],
  } = args;
  await runTune({
    ...args,
    strategies,
    ...workloadWords(paths, args),
    settings,
    holdout: holdoutPaths(args.holdout),
    tuning: {
      objective,
      seed,
      sampler,
      trials,
      weight,
      heapLimit,
      retryFailed: args.retryFailed,
      timeLimitMs: args.time,
      trialTimeoutMs: args.trialTimeout,
      timeoutSeconds: args.timeout,
      threads: args.workers,
      queue: args.queue === undefined ? undefined : { url: args.queue, patienceMs: args.queueWait ?? 60_000 },
    },
  });
}

/** The default subcommand, so that `tune matata` inherits none of these options. */
const tuneStrategy: CommandModule<object, Arguments> = {
  command: '$0',
  describe: false,
  builder: (yargs: Argv) =>
    takingPathsOrCommand(yargs)
      .options(options)
      .example('$0 tune binned traces/ --trials 200', 'Tune for the index')
      .example('$0 tune all app.rep --holdout other.rep --time 2m', 'Choose the strategy too')
      .example('$0 tune binned --objective pareto --set minBlock=16..64', 'Space against speed, narrowed')
      .example('$0 tune slab traces/ --report study.html', 'Chart the search and what it gained')
      .example('$0 tune ./mine.ts --programs -o mine.json', 'Your own strategy, on live programs')
      .example('$0 tune ./mm.c traces/ --set CHUNKSIZE=64..65536', "A C file's macro")
      .example('$0 tune glibc,jemalloc -- ./app', 'A library and its settings, under your program')
      .example('$0 tune binned --queue redis://HOST', 'On many machines')
      .example('$0 tune matata --help', "The block sizes of matata's kernel"),
  handler,
};

export const command: CommandModule = {
  command: 'tune',
  describe,
  builder: (yargs: Argv) =>
    yargs
      .usage(
        `$0 tune <strategy> [paths…]\n$0 tune <library> -- COMMAND…\n\n${describe}. The strategy is a built-in name, a native library, your own file or package, several with commas between, or "all". Without paths it tunes on the bundled suite. The same command again resumes the study.`,
      )
      .command(tuneStrategy)
      .command(tuneMatata),
  handler(): void {},
};
