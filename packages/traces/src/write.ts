import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { checkWritable, replaceFile } from '@heapsmith/system/internal';
import { classicChunks } from './classic.js';
import type { Trace } from './trace.js';

/** Refuses a name that promises a compression which `writeTrace` does not do. */
export function checkTraceName(path: string): void {
  if (/\.(zst|xz|bz2|zip)$/i.test(path)) {
    throw new InputError(`Cannot write ${path}: for a compressed trace, end the name in .gz.`);
  }
}

export async function writeTraceText(path: string, chunks: Iterable<string>): Promise<void> {
  checkTraceName(path);
  await checkWritable(path);
  await replaceFile(path, (file, mode) => {
    const text = Readable.from(chunks);
    const output = createWriteStream(file, { mode });
    return /\.gz$/i.test(path) ? pipeline(text, createGzip(), output) : pipeline(text, output);
  });
}

/** Writes the classic format, with gzip if `path` ends in `.gz`. The file is replaced whole or not at all. */
export function writeTrace(path: string, trace: Trace): Promise<void> {
  return writeTraceText(path, classicChunks(trace));
}
