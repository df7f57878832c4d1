import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import type { ArgumentsCamelCase, Argv, CommandModule, InferredOptionTypes } from 'yargs';
import { integerOption, jsonOption } from '../options.js';
import { forceOption } from '../output/destination.js';
import { reportOption } from '../report/document.js';
import {
  cflagsOption,
  commandOptions,
  respellOwn,
  takingPathsOrCommand,
  workloadWords,
} from './command-line.js';
import {
  configOption,
  heapLimitOption,
  repeatable,
  setOption,
  strategyOption,
  timeoutOption,
  weightOption,
} from './options.js';
import { runCompare } from './run.js';

const options = {
  strategy: strategyOption,
  cflags: cflagsOption,
  set: setOption,
  config: configOption,
  tracedir: { ...repeatable('Use the traces in this folder'), alias: 't' },
  file: { ...repeatable('Use this trace, and not a whole folder'), alias: 'f' },
  programs: { type: 'boolean', describe: 'Run the live programs, and any traces that are named' },
  peers: { type: 'boolean', describe: 'Add glibc, mimalloc, jemalloc and @thi.ng/malloc, where installed' },
  check: { type: 'boolean', alias: 'c', describe: "Run the allocator's own checker after every op" },
  sanitize: {
    type: 'boolean',
    describe: 'Validate C files under AddressSanitizer, to name the line at fault',
  },
  bad: { type: 'boolean', alias: 'b', describe: 'Run a broken allocator, to see the validator catch it' },
  shrink: { type: 'boolean', describe: 'Write a minimal failing trace for each invalid strategy' },
  weight: weightOption,
  'heap-limit': heapLimitOption,
  rounds: {
    type: 'string',
    requiresArg: true,
    coerce: integerOption('--rounds', 1, 1000),
    describe: 'Samples of each strategy on each trace',
    defaultDescription: '9 to 25',
  },
  writes: { type: 'boolean', describe: "Time the traces' write ops too" },
  timeout: timeoutOption,
  ...commandOptions,
  verbose: { type: 'boolean', alias: 'v', describe: 'Add a table of the traces for each strategy' },
  diagnostics: { type: 'boolean', alias: 'V', describe: 'As -v, and tell of each trace and run on stderr' },
  report: reportOption,
  force: forceOption,
  json: jsonOption,
  csv: { type: 'boolean', describe: 'Print CSV on stdout, one row for each strategy and trace' },
} as const;

type Arguments = InferredOptionTypes<typeof options>;

/** As in the classic driver, -f stands in for the whole folder. A file that is not here is looked for there. */
function classicPaths(folders: readonly string[], files: readonly string[]): readonly string[] {
  if (files.length === 0) return folders;
  return files.map((file) => [file, ...folders.map((folder) => join(folder, file))].find(existsSync) ?? file);
}

export const respell: (args: readonly string[]) => string[] = respellOwn;

const describe = 'Validate, time and rank allocators beside native libc';

export const command: CommandModule<object, Arguments> = {
  command: 'compare',
  describe,
  builder: (yargs: Argv) =>
    takingPathsOrCommand(yargs)
      .usage(
        `$0 compare [paths…]\n$0 compare -- COMMAND…\n\n${describe}. Paths are traces, folders, or - for stdin; the default is the bundled suite. A command is run under each native library.`,
      )
      .options(options)
      .example('$0 compare', 'All strategies on the bundled suite')
      .example('$0 compare app.rep -v --peers', 'Your trace, beside other allocators')
      .example('$0 compare app.rep --report out.html', 'See why the winner wins')
      .example('$0 compare --set binned.minBlock=64', 'With a parameter changed')
      .example('$0 compare -s ./mine.ts -c --shrink', 'Debug your own strategy')
      .example('$0 compare -s ./mm.c,mimalloc,packed', 'Your C allocator beside others')
      .example('$0 compare -s glibc,jemalloc -- ./app', 'Libraries under your program')
      .example("$0 compare --server './app' -- ./client", 'Libraries under your server'),
  async handler(args: ArgumentsCamelCase<Arguments>): Promise<void> {
    const { json, csv, tracedir = [], file = [], check = false, verbose = false, diagnostics = false } = args;
    if (json && csv) throw new InputError('Choose one of --json and --csv.');
    await runCompare({
      ...args,
      ...workloadWords([...args._.slice(1).map(String), ...classicPaths(tracedir, file)], args),
      timeoutSeconds: args.timeout,
      format: json ? 'json' : csv ? 'csv' : 'table',
      check,
      verbose: verbose || diagnostics,
      diagnostics,
    });
  },
};
