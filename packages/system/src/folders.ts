// Where Heapsmith keeps its own files.
import { accessSync, constants, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { explained } from './system-reason.js';

let folderForThisRun: string | undefined;

/** A new private folder. It is removed when this process exits, or sooner by `remove`. */
export function temporaryFolder(parent: string = resolve(tmpdir())): { path: string; remove(): void } {
  try {
    const path = mkdtempSync(join(parent, 'heapsmith-'));
    const remove = (): void => {
      process.off('exit', remove);
      rmSync(path, { recursive: true, force: true });
    };
    process.on('exit', remove);
    return { path, remove };
  } catch (error) {
    throw explained(error, `make a folder in ${parent} (TMPDIR)`);
  }
}

/** We run what is in the cache, so it must be ours and closed to others. Failing that, nothing is kept. */
export function cacheFolder(): string {
  try {
    const { XDG_CACHE_HOME = '' } = process.env;
    const folder = join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'heapsmith');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    const { uid, mode } = statSync(folder);
    if (!process.getuid || (uid === process.getuid() && (mode & 0o022) === 0)) return folder;
  } catch {
    // No home, or one that is read-only.
  }
  folderForThisRun ??= temporaryFolder().path;
  return folderForThisRun;
}
