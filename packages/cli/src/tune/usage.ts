import type { StrategyRef } from '@heapsmith/driver';
import type { Params } from '@heapsmith/heap-core';
import { builtInStrategies } from '../strategies.js';

function literal(value: unknown): string {
  const json = JSON.stringify(value);
  return /^"[^'\\]*"$/.test(json) ? `'${json.slice(1, -1)}'` : json;
}

function shellWord(text: string): string {
  return /^[\w./@:+,=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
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

/** The command that measures a config. */
export function commandUsing({ specifier }: StrategyRef, config: string): string {
  return `heapsmith compare --strategy ${shellWord(specifier)} --config ${shellWord(config.replace(/^-/, './-'))}`;
}
