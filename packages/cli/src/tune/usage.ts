import type { Command, StrategyRef } from '@heapsmith/driver';
import { invocationOf, withInput } from '@heapsmith/driver/internal';
import type { Params } from '@heapsmith/heap-core';
import { shellWord } from '@heapsmith/system';
import type { CommandLines } from '../compare/command-line.js';
import { builtInStrategies } from '../strategies.js';

function literal(value: unknown): string {
  const json = JSON.stringify(value);
  return /^"[^'\\]*"$/.test(json) ? `'${json.slice(1, -1)}'` : json;
}

/** The lines of a program that creates the allocator with `params`. */
export function codeUsing({ specifier, exportName }: StrategyRef, params: Params): string[] {
  const isBuiltIn = Object.hasOwn(builtInStrategies, specifier);
  const entry = isBuiltIn ? `@heapsmith/alloc-${specifier}` : specifier.replace(/#[\w$]+$/, '');
  const module = /^[^./@].*\.[cm]?[jt]s$/.test(entry) ? `./${entry}` : entry;
  const name = exportName === 'default' ? 'strategy' : exportName;
  const keyOf = (key: string): string => (/^[A-Za-z_$][\w$]*$/.test(key) ? key : literal(key));
  return [
    "import { Heap } from '@heapsmith/heap-core';",
    `import ${exportName === 'default' ? name : `{ ${name} }`} from ${literal(module)};`,
    `const allocator = ${name}.create(new Heap({ maxBytes: 64 << 20 }), {`,
    ...Object.entries(params).map(([key, value]) => `  ${keyOf(key)}: ${literal(value)},`),
    '});',
  ];
}

/** A config's file, and what it was tuned on and for. */
export interface TunedConfig extends CommandLines, Pick<Command, 'input'> {
  readonly config: string;
  readonly paths: readonly string[];
  readonly programs?: boolean;
  readonly command?: readonly string[];
  readonly cflags?: readonly string[];
  readonly weight?: number;
  readonly heapLimit?: number;
}

function pathWord(path: string): string {
  return shellWord(path.replace(/^-(?=.)/s, './-'));
}

/** The command that measures a config as it was tuned. */
export function commandUsing({ specifier }: StrategyRef, tuned: TunedConfig): string {
  const { config, paths, programs, command, cflags, weight, heapLimit, input } = tuned;
  const { words, ...lines } = invocationOf({ ...tuned, words: command ?? [] });
  const parts = [
    'heapsmith compare',
    ...paths.map(pathWord),
    ...(programs ? ['--programs'] : []),
    ...(weight === undefined ? [] : [`--weight ${weight}`]),
    ...(heapLimit === undefined ? [] : [`--heap-limit ${heapLimit}`]),
    `--strategy ${shellWord(specifier)} --config ${pathWord(config)}`,
    ...(cflags ? [`--cflags=${shellWord(cflags.map(shellWord).join(' '))}`] : []),
    ...Object.entries(lines).map(([name, line]) => `--${name}=${shellWord(line)}`),
    ...(command ? ['--', ...words.map(shellWord)] : []),
  ];
  return withInput(parts.join(' '), input);
}
