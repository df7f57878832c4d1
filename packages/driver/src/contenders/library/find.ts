import { execFile } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { buildReplayer, neutralEnvironment } from '../../runners/process/build.js';
import { type Greeting, Replayer } from '../../runners/process/replayer.js';
import type { Library } from './catalog.js';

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

/** The settings that the installed version has. */
export async function installedSettings(
  { settings, listing }: Library,
  replayer: string,
  preload: string,
): Promise<string[]> {
  const names = Object.keys(settings);
  if (!listing) return names;
  const env = { ...neutralEnvironment(), ...listing.env, LD_PRELOAD: preload };
  const listed = await new Promise<string>((resolve) =>
    execFile(replayer, { env }, (_error, _stdout, stderr) => resolve(stderr)),
  );
  return names.filter((name) => listing.pattern(name).test(listed));
}
