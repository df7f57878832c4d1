import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { replaceFile } from '@heapsmith/system';

export type Chunks = Iterable<string | Uint8Array>;

export async function printChunks(chunks: Chunks): Promise<void> {
  for (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}

/** The file is replaced whole or not at all. */
export async function saveChunks(path: string, chunks: Chunks): Promise<void> {
  await replaceFile(path, (file, mode) => writeFile(file, chunks, { mode }));
}
