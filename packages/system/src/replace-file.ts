import { randomUUID } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { access, chmod, chown, readlink, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { explained } from './system-reason.js';

/** The file that writing to `path` makes or changes: links are followed, even to a file that is not there yet. */
export async function targetOf(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
  const folder = await realpath(dirname(path));
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? join(folder, basename(path)) : targetOf(resolve(folder, link));
}

function draftBeside(target: string): string {
  return join(dirname(target), `.heapsmith-${randomUUID()}`);
}

/** Fails as `replaceFile` would, for callers with long work to do first. */
export async function checkWritable(path: string): Promise<void> {
  if (path === '') throw new InputError('The name of the output file is empty.');
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory() || path.endsWith('/'))
    throw new InputError(`Cannot write ${path}: it is a folder.`);
  try {
    if (existing) await access(path, constants.W_OK);
    if (existing && !existing.isFile()) return;
    // Permissions do not show a full disk or a quota, and root passes them all. Writing a byte does.
    const draft = draftBeside(await targetOf(path));
    await writeFile(draft, '\n').finally(() => rm(draft, { force: true }));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT' && !existsSync(dirname(path)))
      throw new InputError(`Cannot write ${path}: there is no folder ${dirname(path)}.`);
    throw explained(error, `write ${path}`);
  }
}

/**
 * Replaces a file whole or not at all, through a draft that `write` fills. Links, owner and permissions are
 * kept. What the system refuses becomes an InputError that names `path`.
 */
export async function replaceFile(
  path: string,
  write: (file: string, mode?: number) => Promise<void>,
): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    // A pipe or a device must be written to, not replaced.
    if (existing && !existing.isFile()) return await write(path);
    const target = await targetOf(path);
    const draft = draftBeside(target);
    try {
      await write(draft, existing?.mode);
      // Only root may give a file away, and some file systems have neither owners nor modes.
      if (existing) {
        await chown(draft, existing.uid, existing.gid).catch(() => {});
        await chmod(draft, existing.mode).catch(() => {});
      }
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  } catch (error) {
    throw explained(error, `write ${path}`);
  }
}
