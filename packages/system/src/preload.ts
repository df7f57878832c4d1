import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { cacheFolder, folderUntilExit } from './compile.js';

let spareFolder: string | undefined;

/** The loader splits LD_PRELOAD at spaces and colons, expands `$`, and has no way to escape them. */
export function fitsPreload(path: string): boolean {
  return !/[\s:$]/.test(path);
}

function linkFolder(): string {
  const cache = cacheFolder();
  if (fitsPreload(cache)) return cache;
  spareFolder ??= folderUntilExit([resolve(tmpdir())].find(fitsPreload) ?? '/tmp');
  return spareFolder;
}

/** A name for a library that LD_PRELOAD can hold: its own absolute path, or else a link. */
export function preloadName(library: string): string {
  if (fitsPreload(library)) return library;
  const hash = createHash('sha256').update(library).digest('hex').slice(0, 16);
  const link = join(linkFolder(), `link-${hash}`, 'library.so');
  mkdirSync(dirname(link), { recursive: true });
  // Another process may be loading the link that is there.
  const draft = `${link}.${randomUUID()}`;
  symlinkSync(library, draft);
  renameSync(draft, link);
  return link;
}
