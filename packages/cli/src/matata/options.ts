import { readConfig } from '@heapsmith/driver';
import { InputError } from '@heapsmith/heap-core';
import type { MatataBackend, MatataConfig } from '@heapsmith/matata';
import { blockSizesOf } from '@heapsmith/matata/internal';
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

/** The options that `openKernel` takes. */
export const kernelOptions = {
  backend: {
    type: 'string',
    requiresArg: true,
    default: 'auto',
    choices: ['wasm', 'native', 'auto'] satisfies MatataBackend[],
    coerce: lastOf<string>,
    describe: 'The kernel; auto is native where there is a C compiler',
  },
  fma: { type: 'boolean', default: true, describe: 'Use fused multiply-add; --no-fma does without' },
} as const;

export const threadsOption = {
  type: 'string',
  requiresArg: true,
  coerce: integerOption('--threads', 1, MAX_THREADS),
  describe: 'The most threads to use',
} as const;
