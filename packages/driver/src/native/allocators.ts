import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileCached } from '@heapsmith/system/internal';
import { InvalidRun } from '../failure.js';
import { SAMPLE_MS } from '../timing/rounds.js';
import { median } from '../verdict/statistics.js';
import type { Workload } from '../workload.js';
import { type NativeAllocator, NativeTimer } from './native-timer.js';

export interface Libc extends NativeAllocator {
  /** Its name and version. */
  readonly description: string;
}

/** Each is set never to give memory back, as libc is, so that none pays for system calls. */
const PRELOADED = [
  {
    name: 'mimalloc',
    libraries: ['libmimalloc.so.2', 'libmimalloc.so.3', 'libmimalloc.so'],
    env: { MIMALLOC_ALLOW_DECOMMIT: '0', MIMALLOC_PAGE_RESET: '0', MIMALLOC_PURGE_DELAY: '-1' },
  },
  {
    name: 'jemalloc',
    libraries: ['libjemalloc.so.2', 'libjemalloc.so'],
    env: { MALLOC_CONF: 'dirty_decay_ms:-1,muzzy_decay_ms:-1,oversize_threshold:0' },
  },
] as const;

const LIBC_SAMPLES = 11;

function source(file: string): URL {
  return new URL(`../../native/${file}`, import.meta.url);
}

function compilerFlags(): string[] {
  // The cache goes by the main file and the flags, so the other files' contents go in a flag.
  const others = createHash('sha256')
    .update(readFileSync(source('programs.c')))
    .update(readFileSync(source('programs.h')));
  const realCalls = ['malloc', 'realloc', 'free'].map((call) => `-fno-builtin-${call}`);
  const linux = process.platform === 'linux' ? ['-fno-plt', '-ldl'] : [];
  return [
    fileURLToPath(source('programs.c')),
    `-DSOURCES_${others.digest('hex')}`,
    '-O2',
    ...realCalls,
    ...linux,
  ];
}

/** Asks the replayer which library its malloc really comes from. */
async function identify(allocator: NativeAllocator): Promise<{ library: string; libcVersion?: string }> {
  const timer = new NativeTimer(allocator);
  try {
    const [path, libcVersion] = (await timer.nextLine()).split('\t');
    return { library: basename(path), libcVersion };
  } finally {
    await timer.close();
  }
}

/** The system's malloc, or a phrase that says why it cannot be measured. */
export async function findLibc(): Promise<Libc | { readonly missing: string }> {
  const compiled = await compileCached(source('replayer.c'), compilerFlags());
  if (compiled.state !== 'ready') return { missing: compiled.reason };
  const libc = { name: 'libc', replayer: compiled.path, env: {} };
  try {
    const { libcVersion } = await identify(libc);
    return { ...libc, name: libcVersion ? 'glibc' : 'libc', description: libcVersion ?? 'libc' };
  } catch (error) {
    if (error instanceof InvalidRun) return { missing: error.message };
    throw error;
  }
}

/** The other native allocators. One is found only if preloading it really replaces malloc. */
export async function findPreloaded({
  replayer,
}: Libc): Promise<{ found: NativeAllocator[]; missing: string[] }> {
  const found: NativeAllocator[] = [];
  for (const { name, libraries, env } of PRELOADED) {
    for (const library of libraries) {
      const candidate = { name, replayer, env: { ...env, LD_PRELOAD: library } };
      const identity = await identify(candidate).catch(() => undefined);
      if (!identity?.library.includes(name)) continue;
      found.push(candidate);
      break;
    }
  }
  const missing = PRELOADED.map(({ name }) => name).filter(
    (name) => !found.some((peer) => peer.name === name),
  );
  return { found, missing };
}

/** Native libc's ops a second on each workload; undefined when it cannot be measured. */
export async function measureLibc(workloads: readonly Workload[]): Promise<number[] | undefined> {
  const libc = await findLibc();
  if ('missing' in libc) return undefined;
  const rates: number[] = [];
  for (const workload of workloads) {
    const timer = await NativeTimer.open(libc, workload, false);
    try {
      const samples: number[] = [];
      while (samples.length < LIBC_SAMPLES) samples.push(await timer.sample(SAMPLE_MS));
      rates.push(median(samples));
    } finally {
      await timer.close();
    }
  }
  return rates;
}
