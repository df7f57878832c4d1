import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export type Chunks = Iterable<string | Uint8Array>;

export async function printChunks(chunks: Chunks): Promise<void> {
  for (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}

/** The file is replaced whole or not at all. */
export async function saveChunks(path: string, chunks: Chunks): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) return writeFile(path, chunks);
  const target = existing ? await realpath(path) : path;
  const draft = join(dirname(target), `.heapsmith-${randomUUID()}`);
  try {
    await writeFile(draft, chunks, { mode: existing?.mode });
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}
