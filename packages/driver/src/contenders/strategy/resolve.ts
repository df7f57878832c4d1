import { existsSync } from 'node:fs';
import { resolve as absolute, parse } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { blame, Isolate } from '../../runners/isolate/isolate.js';
import { CompileError, type ResolveOptions, type StrategyRef } from '../contender.js';
import { type ExportedStrategy, tasks } from './inspect.js';

const LOOKS_LIKE_FILE = /^[./]|\.[cm]?[jt]s$/;

function chooseExport(
  entry: string,
  found: ExportedStrategy[],
  wanted: string | undefined,
): ExportedStrategy {
  if (found.length === 0) {
    throw new InputError(`${entry} exports no strategy: an object with a create(heap, params) function.`);
  }
  const names = found.map(({ exportName }) => exportName);
  const chosen = found[names.indexOf(wanted ?? (names.length === 1 ? names[0] : 'default'))];
  if (chosen) return chosen;
  throw new InputError(
    wanted === undefined
      ? `${entry} exports several strategies: ${names.join(', ')}. Choose one, as in ${entry}#${names[0]}.`
      : `${entry} exports no strategy "${wanted}".${didYouMean(wanted, names)} It has: ${names.join(', ')}.`,
  );
}

async function compile(
  entry: string,
  { builtIns, otherNames = [] }: ResolveOptions,
  refusal: (message: string) => Error,
): Promise<string> {
  // esbuild is slow to load, and only users' strategies need it.
  const { bundle } = await import('./bundle.js');
  const neighbours = Object.values(builtIns);
  const isLocal = LOOKS_LIKE_FILE.test(entry) && existsSync(entry);
  const url = await bundle(isLocal ? absolute(entry) : entry, neighbours, refusal);
  if (url !== undefined) return url;
  if (LOOKS_LIKE_FILE.test(entry)) throw new InputError(`There is no strategy file ${entry}.`);
  const names = Object.keys(builtIns);
  throw new InputError(
    `There is no strategy or installed package "${entry}".${didYouMean(entry, [...names, ...otherNames])}\n` +
      `Strategies: ${names.join(', ')}, or your own as ./file.ts, ./file.js or a package name.\n` +
      `Other allocators: ${otherNames.join(', ')}, ./file.c, ./libfile.so or ./file.wasm.`,
  );
}

/** A built-in name, a file or a package, with `#name` after it to pick one export of several. */
export async function resolve(specifier: string, options: ResolveOptions): Promise<StrategyRef> {
  const { builtIns } = options;
  if (Object.hasOwn(builtIns, specifier)) {
    const url = builtIns[specifier];
    const exported = chooseExport(url, await tasks.load(url), specifier);
    return { ...exported, name: specifier, specifier, url };
  }
  const [, entry, wanted] = (!existsSync(specifier) && /^(.+)#([\w$]+)$/.exec(specifier)) || ['', specifier];
  const fallbackName = wanted ?? parse(entry).name;
  const url = await compile(
    entry,
    options,
    (message) => new CompileError({ name: fallbackName, specifier }, message),
  );
  const isolate = new Isolate<typeof tasks>(new URL('./inspect.js', import.meta.url));
  try {
    const exported = chooseExport(entry, await isolate.run('load', url, DEFAULT_TIMEOUT_SECONDS), wanted);
    return { ...exported, name: exported.name ?? fallbackName, specifier, url };
  } catch (error) {
    const unknown = { exportName: 'default', description: '', space: {} };
    return { ...unknown, name: fallbackName, specifier, url, loadFailure: blame(error, 'the module') };
  } finally {
    isolate.close();
  }
}
