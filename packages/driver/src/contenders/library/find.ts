import { execFile } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { compileCached } from '@heapsmith/system';
import { buildReplayer, neutralEnvironment } from '../../runners/process/build.js';
import { type Greeting, Replayer } from '../../runners/process/replayer.js';
import { adjusted, LIBRARIES, type Library } from './catalog.js';

export interface Found extends Greeting {
  readonly replayer: string;
  /** What the loader said. */
  readonly complaint: string;
}

/** A library that cannot be measured here. `cause` is a phrase. */
export class Unavailable extends InputError {
  override readonly cause: string;

  constructor(name: string, cause: string) {
    super(`Cannot measure ${name}: ${cause}.`);
    this.cause = cause;
  }
}

export function unlessUnavailable(error: unknown): Unavailable {
  if (error instanceof Unavailable) return error;
  throw error;
}

/** Asks the replayer where its malloc really comes from, with `preload` or without. Rejects with a Halt if it dies. */
export async function tryPreloading(name: string, preload: string | undefined): Promise<Found> {
  const built = await buildReplayer();
  if (built.state !== 'ready') throw new Unavailable(name, built.reason);
  let complaint = '';
  const onPrint = (text: string): void => {
    complaint += text.slice(0, 1000);
  };
  const replayer = new Replayer(
    { replayer: built.path, env: preload ? { LD_PRELOAD: preload } : {} },
    { onPrint },
  );
  const greeting = await replayer.greeting().finally(() => replayer.close());
  return { ...greeting, replayer: built.path, complaint: complaint.trim().split('\n')[0] };
}

export function isSameFile(a: string, b: string): boolean {
  try {
    return realpathSync(a) === realpathSync(b);
  } catch {
    return false;
  }
}

/** A named library is found only if preloading it really replaces malloc. */
export async function findNamed(name: string, library: Library): Promise<Found & { preload: string }> {
  for (const preload of library.files) {
    const found = await tryPreloading(name, preload);
    if (basename(found.origin).includes(name)) return { ...found, preload };
  }
  throw new Unavailable(name, `it is not installed. On Debian and Ubuntu, its package is ${library.package}`);
}

type Settings = Library['settings'];

/** From this release on, glibc's thread cache has other defaults and can hold large blocks. */
const FIRST_NEW_TCACHE = '2.42';
const LARGEST_TCACHE_MAX: number = 2 ** 22;

function printedBy(
  program: string,
  args: readonly string[],
  variables: NodeJS.ProcessEnv = {},
): Promise<string> {
  const env = { ...neutralEnvironment(), ...variables };
  return new Promise((resolve) =>
    execFile(program, args, { env }, (_error, stdout, stderr) => resolve(stdout + stderr)),
  );
}

/** The settings that the installed version has, with its own defaults. */
export async function installedSettings(
  { settings, listing }: Library,
  replayer: string,
  preload: string,
): Promise<Settings> {
  if (!listing) return settings;
  const listed = await printedBy(replayer, [], { ...listing.env, LD_PRELOAD: preload });
  const entries = Object.entries(settings).flatMap(([name, setting]) => {
    const [isListed, start] = listing.pattern(name).exec(listed) ?? [];
    return isListed ? [[name, start === undefined ? setting : adjusted(setting, Number(start))]] : [];
  });
  return Object.fromEntries(entries);
}

/** What glibc's thread cache holds under some tunables. Zeros where that cannot be found out. */
export async function measureTcache(
  GLIBC_TUNABLES: string = '',
): Promise<{ count: number; largest: number }> {
  const source = new URL('../../../native/command/tcache.c', import.meta.url);
  const probe = await compileCached(source, ['-fno-builtin']);
  const printed = probe.state === 'ready' ? await printedBy(probe.path, [], { GLIBC_TUNABLES }) : '';
  const [, count = 0, largest = 0] = /^(\d+) (\d+)$/m.exec(printed) ?? [];
  return { count: Number(count), largest: Number(largest) };
}

/** The settings in `listed`, which is what `ld.so --list-tunables` prints. Before 2.33 there is no such list. */
export async function glibcSettings(
  version: string,
  listed: string,
  measure: typeof measureTcache = measureTcache,
): Promise<Settings> {
  const { settings } = LIBRARIES.glibc;
  if (!listed.includes('glibc.malloc.')) return settings;
  const fitted = { ...settings };
  if (version.localeCompare(FIRST_NEW_TCACHE, 'en', { numeric: true }) >= 0) {
    // The list shows 0 for the default of each, and no real limit.
    const [usual, widest] = await Promise.all([
      measure(),
      measure(`glibc.malloc.tcache_max=${LARGEST_TCACHE_MAX}`),
    ]);
    if (usual.count > 0) {
      const high = widest.largest > usual.largest ? LARGEST_TCACHE_MAX : undefined;
      fitted.tcache_count = adjusted(settings.tcache_count, usual.count);
      fitted.tcache_max = adjusted(settings.tcache_max, usual.largest, high);
    }
  }
  return Object.fromEntries(
    Object.entries(fitted).filter(([name]) => listed.includes(`glibc.malloc.${name}:`)),
  );
}

/** Asks the loader that `program` names. */
export function listTunables(program: string): Promise<string> {
  const [loader] = /\/[\w/.+-]*\/ld[\w.-]*\.so\.\d+(?=\0)/.exec(readFileSync(program, 'latin1')) ?? [];
  return loader ? printedBy(loader, ['--list-tunables']) : Promise.resolve('');
}
