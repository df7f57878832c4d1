// What compare, tune and worker share: C flags, and the workloads, which are traces or a program after "--".

import { existsSync, fstatSync, statSync } from 'node:fs';
import {
  type Command,
  type CommandOptions,
  commandWorkload,
  livePrograms,
  type Workload,
} from '@heapsmith/driver';
import { type Invocation, invocationOf } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { bundledSuite } from '@heapsmith/traces';
import type { Argv } from 'yargs';
import { lastOf } from '../options.js';
import { inform } from '../output/text.js';
import { readAndWarn, type SkippedTrace, takingPaths } from '../trace/io.js';

export type CommandLines = Omit<Invocation, 'words'>;

const WORD = /(?:"[^"]*"|'[^']*'|\S)+/g;
const EXECUTABLE_BITS = 0o111;

export const cflagsOption = {
  type: 'string',
  requiresArg: true,
  coerce: (value: string | string[]): string[] =>
    [value]
      .flat()
      .flatMap((text) => (text.match(WORD) ?? []).map((word) => word.replace(/(["'])(.*?)\1/g, '$2'))),
  describe: 'Compiler flags and further sources for C files, such as -m32',
} as const;

export interface LineOption {
  readonly type: 'string';
  readonly requiresArg: true;
  readonly coerce: (value: string | string[]) => string;
  readonly describe: string;
}

const lineOption = (describe: string): LineOption => ({
  type: 'string',
  requiresArg: true,
  coerce: lastOf,
  describe,
});

export const commandOptions: Readonly<Record<keyof CommandLines, LineOption>> = {
  prepare: lineOption('A shell line to run, untimed, before each run'),
  server: lineOption('A shell line that starts the server to compare on. The command is then its client'),
  ready: lineOption(
    'A shell line that succeeds once the server is ready. By default, that is when it listens on a socket and is idle',
  ),
  metric: lineOption(
    "A regular expression whose first group, in the command's output, is the speed. Higher is better",
  ),
};

/** Applies `respell` to the words before "--", after joining --cflags to its value, which looks like an option. */
export function respellOwn(
  args: readonly string[],
  respell: (own: string[]) => string[] = (own) => own,
): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const own = args.slice(0, end).flatMap((word, at) => {
    if (word === '--cflags' && at + 1 < end) return `--cflags=${args[at + 1]}`;
    return args[at - 1] === '--cflags' ? [] : word;
  });
  return [...respell(own), ...args.slice(end)];
}

export function takingPathsOrCommand(yargs: Argv): Argv {
  return takingPaths(yargs).parserConfiguration({ 'parse-positional-numbers': false, 'populate--': true });
}

/** "--" also lets a trace's name begin with a dash. */
function areTraces(words: readonly string[]): boolean {
  const files = words.map((word) => (existsSync(word) ? statSync(word) : undefined));
  const [first] = files;
  return (
    files.every((file, at) => file || words[at] === '-') && !(first?.isFile() && first.mode & EXECUTABLE_BITS)
  );
}

/** Tells the paths from the command. `given` are the paths before "--". */
export function workloadWords(
  given: readonly string[],
  args: CommandLines & { programs?: boolean },
): { paths: string[]; command?: string[] } {
  const words = (args as { '--'?: unknown[] })['--']?.map(String) ?? [];
  const [flag] = Object.keys(invocationOf({ ...args, words })).filter((name) => name !== 'words');
  if (flag && words.length === 0) throw new InputError(`--${flag} needs a command after --.`);
  if (!flag && areTraces(words)) return { paths: [...given, ...words] };
  if (given.length > 0 || args.programs)
    throw new InputError(`A command must be the only workload, so leave out ${given[0] ?? '--programs'}.`);
  return { paths: [], command: words };
}

function isInputPiped(): boolean {
  const input = fstatSync(0);
  return input.isFIFO() || input.isSocket();
}

/** The command as a workload, with any input that is piped to us. */
export function openCommand(
  invocation: Invocation,
  options: Pick<CommandOptions, 'timeoutSeconds' | 'inputFolder'>,
): Promise<Command> {
  const { words, ...lines } = invocationOf(invocation);
  const stdin = isInputPiped() ? process.stdin : undefined;
  return commandWorkload(words, { ...lines, ...options, stdin, onNotice: inform });
}

/** The traces at `paths` and, if asked for, the live programs. With neither, the bundled suite. */
export async function readWorkloads(
  paths: readonly string[],
  { programs = false }: { readonly programs?: boolean } = {},
): Promise<{ workloads: Workload[]; skipped: SkippedTrace[] }> {
  if (paths.length === 0 && !programs) return { workloads: await bundledSuite(), skipped: [] };
  const { traces, skipped } = await readAndWarn(paths);
  const isTaken = (name: string): boolean => traces.some((trace) => trace.name === name);
  const live = (programs ? livePrograms() : []).map((program) =>
    isTaken(program.name) ? { ...program, name: `${program.name} (live)` } : program,
  );
  return { workloads: [...traces, ...live], skipped };
}
