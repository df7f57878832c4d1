// A strategy as C: the file, the shared library, and what lets a real program run on it.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Heap, InputError, type Params, type Strategy } from '@heapsmith/heap-core';
import { resolveParams } from '@heapsmith/heap-core/internal';
import { compileCached } from '@heapsmith/system';
import type { CFile, Source } from '@heapsmith/translator';
import type { ContenderKind, StrategyRef } from '../contender.js';
import { openPreloaded } from '../library/preloaded.js';

const LIBRARY_FLAGS: readonly string[] = ['-O2', '-pthread', '-shared', '-fPIC'];

async function sourceOf({ kind, url, specifier, exportName }: StrategyRef): Promise<Source> {
  if (kind === undefined && url.startsWith('file:')) {
    const file = fileURLToPath(new URL('allocator.amalgamation.ts', url));
    const strategy: Strategy = (await import(url))[exportName];
    if (existsSync(file))
      return { file, alignment: strategy.create(new Heap({ maxBytes: 1 << 20 })).alignment };
  }
  const file = [specifier, specifier.replace(/#[\w$]+$/, '')].find(existsSync);
  if (url.startsWith('data:') && file) return { file, exportName };
  throw new InputError(`${specifier} cannot be translated to C. Name a built-in strategy, or a source file.`);
}

/** Throws an InputError for a strategy that cannot be translated. */
export async function exportStrategy(strategy: StrategyRef, given: Params): Promise<CFile> {
  const { name, space, specifier, loadFailure } = strategy;
  if (loadFailure) throw new InputError(`${specifier} cannot be loaded: ${loadFailure.message}`);
  // Its parser is slow to load, and few commands need it.
  const { exportToC } = await import('@heapsmith/translator');
  return exportToC({ ...(await sourceOf(strategy)), name, space, params: resolveParams(name, space, given) });
}

/** The path of a library for LD_PRELOAD, in the cache. */
export async function buildExported({ text }: CFile): Promise<string> {
  if (process.platform !== 'linux')
    throw new InputError('A strategy can be built as a library only on Linux.');
  const compiled = await compileCached([{ name: 'malloc.c', text }], LIBRARY_FLAGS);
  if (compiled.state !== 'ready') throw new InputError(`Cannot build the library: ${compiled.reason}.`);
  return compiled.path;
}

/** The part of the strategies' kind that puts one under a real program. */
export const exportedUnderCommand: Pick<ContenderKind, 'takesCommand' | 'openCommandRunner'> = {
  takesCommand: () => true,
  openCommandRunner: (strategy) =>
    openPreloaded(async (params) => buildExported(await exportStrategy(strategy, params))),
};
