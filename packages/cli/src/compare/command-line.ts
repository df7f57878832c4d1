// What compare, tune and worker share: C flags, and a program after "--".
import { existsSync, statSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import type { Argv } from 'yargs';
import { takingPaths } from '../trace/io.js';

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
  args: object & { programs?: boolean },
): { paths: string[]; command?: string[] } {
  const words = (args as { '--'?: unknown[] })['--']?.map(String) ?? [];
  if (areTraces(words)) return { paths: [...given, ...words] };
  if (given.length > 0 || args.programs)
    throw new InputError(`A command must be the only workload, so leave out ${given[0] ?? '--programs'}.`);
  return { paths: [], command: words };
}
