import { randomUUID } from 'node:crypto';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Replaces a file whole or not at all, through a draft that `write` fills. Links and permissions are kept. */
export async function replaceFile(
  path: string,
  write: (file: string, mode?: number) => Promise<void>,
): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) return write(path);
  const target = existing ? await realpath(path) : path;
  const draft = join(dirname(target), `.heapsmith-${randomUUID()}`);
  try {
    await write(draft, existing?.mode);
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}
