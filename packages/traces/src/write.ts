import { constants, createWriteStream } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { explained, replaceFile } from '@heapsmith/system/internal';
import { classicChunks } from './classic.js';
import type { Trace } from './trace.js';

/** Fails as `writeTrace` would, for callers with long work to do first. */
export async function checkWritable(path: string): Promise<void> {
  if (path === '') throw new InputError('The name of the output file is empty.');
  if (/\.(zst|xz|bz2|zip)$/i.test(path)) {
    throw new InputError(`Cannot write ${path}: for a compressed trace, end the name in .gz.`);
  }
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory() || path.endsWith('/'))
    throw new InputError(`Cannot write ${path}: it is a folder.`);
  try {
    if (existing) await access(path, constants.W_OK);
    if (!existing || existing.isFile()) await access(`${dirname(path)}/`, constants.W_OK);
  } catch (error) {
    throw explained(error, `write ${path}`);
  }
}

/** Writes the classic format, with gzip if `path` ends in `.gz`. The file is replaced whole or not at all. */
export async function writeTrace(path: string, trace: Trace): Promise<void> {
  await checkWritable(path);
  const writeTo = (file: string, mode?: number): Promise<void> => {
    const text = Readable.from(classicChunks(trace));
    const output = createWriteStream(file, { mode });
    return /\.gz$/i.test(path) ? pipeline(text, createGzip(), output) : pipeline(text, output);
  };
  try {
    await replaceFile(path, writeTo);
  } catch (error) {
    throw explained(error, `write ${path}`);
  }
}
