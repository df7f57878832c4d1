import { readConfig } from '@heapsmith/driver';
import { InputError } from '@heapsmith/heap-core';
import { type MatataConfig, MatataPool } from '@heapsmith/matata';
import { blockSizesOf, enableFma, hasFma } from '@heapsmith/matata/internal';
import { integerOption, lastOf } from '../options.js';

export const MAX_THREADS = 1024;

function loadConfig(path: string): MatataConfig {
  const config = readConfig(path);
  try {
    blockSizesOf(config);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
  return config;
}

export const configOption = {
  type: 'string',
  requiresArg: true,
  coerce: (path: string | string[]): MatataConfig => loadConfig(lastOf(path)),
  describe: 'Block sizes from heapsmith tune matata',
} as const;

export const fmaOption = {
  type: 'boolean',
  default: true,
  describe: 'Use fused multiply-add; --no-fma does without',
} as const;

export const threadsOption = {
  type: 'string',
  requiresArg: true,
  coerce: integerOption('--threads', 1, MAX_THREADS),
  describe: 'The most threads to use',
} as const;

/** A pool for one command, and whether it has fused multiply-add. */
export function openPool(wantsFma: boolean): { pool: MatataPool; fma: boolean } {
  if (wantsFma) enableFma();
  return { pool: new MatataPool({ fma: wantsFma }), fma: wantsFma && hasFma() };
}
