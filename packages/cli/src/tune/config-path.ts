import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readConfig } from '@heapsmith/driver';
import { InputError } from '@heapsmith/heap-core';

/** Finds out before the search, not after it, that the result has nowhere to go or would destroy something. */
export function checkConfigPath(path: string, journal?: string): void {
  if (journal !== undefined && resolve(journal) === resolve(path))
    throw new InputError('--out and --journal name the same file.');
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/'))
    throw new InputError(`Cannot write ${path}: it is a folder.`);
  if (!existsSync(dirname(path)))
    throw new InputError(`Cannot write ${path}: there is no folder ${dirname(path)}.`);
  if (existing && !existing.isFile()) return;
  accessSync(dirname(path), constants.W_OK);
  try {
    if (existing && existing.size > 0) readConfig(path);
  } catch {
    throw new InputError(`${path} exists and is not a config. Remove it, or choose another --out.`);
  }
}
