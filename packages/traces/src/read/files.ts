import { createReadStream, type Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { systemReason } from '@heapsmith/system/internal';
import { NotATrace } from '../fault.js';
import type { Trace } from '../trace.js';
import { decompressed } from './decompress.js';
import { textSink } from './parse.js';

const STDIN = '-';
const CHUNK_BYTES = 1 << 18;
/** Hidden files, editors' backups and documents, which may well quote a few ops. */
const NEVER_A_TRACE =
  /^\.|~$|\.(md|rst|html?|pdf)$|^(readme|licen[cs]e|copying|makefile)(?!.*\.rep)(\.|$)|^(thumbs\.db|desktop\.ini)$/i;

interface Found {
  readonly path: string;
  readonly trace: Trace;
}

async function explained(error: unknown, path: string): Promise<unknown> {
  const reason = systemReason(error);
  if (reason === undefined) return error;
  const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
  const neighbours = isMissing ? await readdir(dirname(path)).catch(() => []) : [];
  return new InputError(`Cannot read ${path}: ${reason}.${didYouMean(basename(path), neighbours)}`);
}

async function readStream(chunks: AsyncIterable<Uint8Array>, name: string, source: string): Promise<Trace> {
  const sink = textSink(name, source);
  try {
    for await (const chunk of decompressed(chunks, source)) sink.write(chunk);
  } catch (error) {
    throw await explained(error, source);
  }
  return sink.end();
}

/** Reads one file, or standard input for `-`. Format, encoding and compression are found by content. */
export async function readTrace(path: string): Promise<Trace> {
  if (path !== STDIN) {
    return readStream(createReadStream(path, { highWaterMark: CHUNK_BYTES }), basename(path), path);
  }
  if (process.stdin.isTTY) throw new InputError('"-" reads a trace from a pipe, but stdin is a terminal.');
  return readStream(process.stdin, 'stdin', 'stdin');
}

function statIfThere(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

async function readFolder(folder: string): Promise<Found[]> {
  const files = await readdir(folder).catch(async (error: unknown) => {
    throw await explained(error, folder);
  });
  const found: Found[] = [];
  const skipped: string[] = [];
  for (const file of files.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    if (NEVER_A_TRACE.test(file)) continue;
    const path = join(folder, file);
    try {
      const stats = await statIfThere(path);
      if (stats?.isFile()) found.push({ path, trace: await readTrace(path) });
      else skipped.push(`${path} is ${stats?.isDirectory() ? 'a folder' : 'not a regular file'}.`);
    } catch (error) {
      if (!(error instanceof NotATrace)) throw error;
      skipped.push(error.message);
    }
  }
  if (found.length === 0)
    throw new InputError([`${folder} holds no traces.`, ...skipped.slice(0, 10)].join('\n'));
  const [{ path, trace }, ...others] = found;
  const warnings = [...trace.warnings, ...skipped.map((reason) => `Skipped in the same folder: ${reason}`)];
  return [{ path, trace: { ...trace, warnings } }, ...others];
}

/**
 * Reads files, the files in folders, and standard input for `-`. A trace is named after its file, or after
 * its whole path where two files share a name. A path that is given twice is read once.
 */
export async function readTraces(paths: readonly string[]): Promise<Trace[]> {
  const byPath = new Map<string, Trace>();
  for (const given of new Set(paths)) {
    const isFolder = given !== STDIN && (await statIfThere(given))?.isDirectory();
    const found = isFolder ? await readFolder(given) : [{ path: given, trace: await readTrace(given) }];
    for (const { path, trace } of found) if (!byPath.has(path)) byPath.set(path, trace);
  }
  const uses = new Map<string, number>();
  for (const { name } of byPath.values()) uses.set(name, (uses.get(name) ?? 0) + 1);
  return [...byPath].map(([path, trace]) => (uses.get(trace.name) === 1 ? trace : { ...trace, name: path }));
}
