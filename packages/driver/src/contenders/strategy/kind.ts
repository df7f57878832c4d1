// A strategy: an allocator in JavaScript, on a Heap.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { blame, Isolate } from '../../runners/isolate/isolate.js';
import { IsolateRunner } from '../../runners/isolate/isolate-runner.js';
import type { ContenderKind, StrategyRef, SuggestionRequest } from '../contender.js';
import { exportedUnderCommand } from '../exported/export.js';
import { fingerprintOf } from '../files.js';
import { resolve } from './resolve.js';
import type { tasks } from './suggest.js';

const LOADER: string = new URL('./load.js', import.meta.url).href;

function codeBeside(moduleUrl: string): Buffer[] {
  const folder = dirname(fileURLToPath(moduleUrl));
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.js'),
  );
  return files.sort().map((file) => readFileSync(join(folder, file)));
}

/**
 * Without the lines that say where its files were. Stored journals hold a hash of this, with the paths of the
 * packages that it imports, so those keep the place that the heapsmith package first gave them.
 */
export function asJournalsKnowIt(code: string): string {
  return code
    .replace(/^(\s*\/\/|.*__createRequire).*$/gm, '')
    .replaceAll('/dist/node_modules/@heapsmith/', '/packages/');
}

function installedCode(modules: readonly string[]): string {
  return fingerprintOf(
    ...[...new Set([...modules, import.meta.resolve('@heapsmith/heap-core')])].flatMap(codeBeside),
  );
}

async function suggest({ url, exportName }: StrategyRef, request: SuggestionRequest): Promise<unknown> {
  const isolate = new Isolate<typeof tasks>(new URL('./suggest.js', import.meta.url), 'suggest()');
  try {
    return await isolate.run('suggest', { url, exportName, ...request }, DEFAULT_TIMEOUT_SECONDS);
  } catch (error) {
    throw new InputError(blame(error, 'suggest()').message);
  } finally {
    isolate.close();
  }
}

export const strategyKind: ContenderKind = {
  ...exportedUnderCommand,
  claims: (): boolean => true,
  resolve,
  suggest,
  openRunner({ url, exportName, space }: StrategyRef): IsolateRunner {
    return new IsolateRunner(async () => ({ loader: LOADER, data: { url, exportName, space } }), {
      walks: true,
    });
  },
  fingerprint({ url }: StrategyRef) {
    if (!url.startsWith('data:')) return { installed: installedCode([url]) };
    const code = Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString();
    const imported = Array.from(code.matchAll(/\bfrom "(file:[^"]+)"/g), ([, module]) => module);
    return {
      own: fingerprintOf(asJournalsKnowIt(code)),
      installed: imported.length > 0 ? installedCode(imported) : undefined,
    };
  },
};
