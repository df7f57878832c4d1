import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  renameSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { cacheFolder, temporaryFolder } from './folders.js';

let spareFolder: string | undefined;
const copies: Map<string, string> = new Map();

/** The loader splits LD_PRELOAD at spaces and colons, expands `$`, and has no way to escape them. */
function fitsPreload(path: string): boolean {
  return !/[\s:$]/.test(path);
}

function linkFolder(): string {
  const cache = cacheFolder();
  if (fitsPreload(cache)) return cache;
  spareFolder ??= temporaryFolder([resolve(tmpdir())].find(fitsPreload) ?? '/tmp').path;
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

function isOpenToAll(folder: string): boolean {
  const isOpen = (statSync(folder).mode & constants.S_IXOTH) !== 0;
  return isOpen && (dirname(folder) === folder || isOpenToAll(dirname(folder)));
}

/** A copy that anyone may load and only we may change, if `parent` can hold one. */
function copyInto(parent: string, library: string): string | undefined {
  try {
    if (!fitsPreload(parent) || !isOpenToAll(parent)) return undefined;
    const copy = join(temporaryFolder(parent).path, 'library.so');
    copyFileSync(library, copy);
    for (const made of [copy, dirname(copy)]) chmodSync(made, 0o755);
    // This fails where the file system is mounted noexec.
    accessSync(copy, constants.X_OK);
    return copy;
  } catch {
    return undefined;
  }
}

/**
 * As `preloadName`, for a library in our cache and a program that may give up root, after which it cannot read
 * root's cache. The name holds until this process exits.
 */
export function preloadNameForAll(library: string): string {
  if (process.geteuid?.() !== 0) return preloadName(library);
  const known = copies.get(library);
  if (known && existsSync(known)) return known;
  const name = copyInto(resolve(tmpdir()), library) ?? copyInto('/tmp', library) ?? preloadName(library);
  copies.set(library, name);
  return name;
}
