import { existsSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { blame, DEFAULT_TIMEOUT_SECONDS, Isolate } from '../isolate/isolate.js';
import { type ExportedStrategy, inspectModule } from './inspect.js';
import type { StrategyRef } from './load.js';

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

async function compile(entry: string, builtIns: Readonly<Record<string, string>>): Promise<string> {
  // esbuild is slow to load, and only users' strategies need it.
  const { bundle } = await import('./bundle.js');
  const neighbours = Object.values(builtIns);
  const isLocal = LOOKS_LIKE_FILE.test(entry) && existsSync(entry);
  const url = await bundle(isLocal ? resolve(entry) : entry, neighbours);
  if (url !== undefined) return url;
  if (LOOKS_LIKE_FILE.test(entry)) throw new InputError(`There is no strategy file ${entry}.`);
  const names = Object.keys(builtIns);
  throw new InputError(
    `There is no strategy or installed package "${entry}".${didYouMean(entry, names)}\n` +
      `Strategies: ${names.join(', ')}, or your own as ./file.ts, ./file.js or a package name.`,
  );
}

/**
 * Finds a strategy by its name in `builtIns` (name to module URL), or as a file or package, with
 * `#name` after it to pick one export of several. A user's code never runs on the calling thread.
 */
export async function resolveStrategy(
  specifier: string,
  builtIns: Readonly<Record<string, string>> = {},
): Promise<StrategyRef> {
  if (Object.hasOwn(builtIns, specifier)) {
    const url = builtIns[specifier];
    const exported = chooseExport(url, await inspectModule(url), specifier);
    return { ...exported, name: specifier, specifier, url };
  }
  const [, entry, wanted] = (!existsSync(specifier) && /^(.+)#([\w$]+)$/.exec(specifier)) || ['', specifier];
  const url = await compile(entry, builtIns);
  const fallbackName = wanted ?? parse(entry).name;
  const isolate = new Isolate();
  try {
    const exported = chooseExport(entry, await isolate.run('inspect', url, DEFAULT_TIMEOUT_SECONDS), wanted);
    return { ...exported, name: exported.name ?? fallbackName, specifier, url };
  } catch (error) {
    const unknown = { exportName: 'default', description: '', space: {} };
    return { ...unknown, name: fallbackName, specifier, url, loadFailure: blame(error, 'the module') };
  } finally {
    await isolate.close();
  }
}
