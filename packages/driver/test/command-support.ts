import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { commandWorkload, resolveStrategy } from '@heapsmith/driver';
import { scratchFolder } from '../../../test/support/cli.js';
import { compareAll } from './support.js';

const HEADERS = 'stdio stdlib string unistd malloc signal sys/socket sys/un'.split(' ');

/** A statement that calls malloc often enough to count as work. */
export const WORK = 'for (int n = 0; n < 50000; n++) free(malloc(16 + n % 500));';

/** Compiles C into a scratch folder. */
export function compiled(name, code, ...flags) {
  const path = join(scratchFolder(), name);
  const input = `${HEADERS.map((header) => `#include <${header}.h>\n`).join('')}${code}`;
  execFileSync('cc', ['-w', '-fno-builtin', '-x', 'c', '-', '-x', 'none', '-o', path, ...flags], { input });
  return path;
}

export const sh = (script) => ['sh', '-c', script];

/** Shell that runs `script` only under mimalloc. */
export const onMimalloc = (script) => `case $LD_PRELOAD in *mimalloc*) ${script};; esac`;

/** Compares the named libraries under a command. `lines` are the options of commandWorkload. */
export async function under(words, names, { lines = {}, ...options } = {}) {
  const strategies = Object.fromEntries(names.map((name) => [name.split('/').at(-1), resolveStrategy(name)]));
  const workload = await commandWorkload(words, lines);
  return { workload, ...(await compareAll(strategies, { workloads: [workload], rounds: 2, ...options })) };
}
