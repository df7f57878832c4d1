import { createReadStream, type Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { checkOptions, didYouMean } from '@heapsmith/heap-core/internal';
import { outOfAddressSpace, systemReason } from '@heapsmith/system';
import { NotATrace } from '../fault.js';
import type { Trace } from '../trace.js';
import { decompress } from './decompress.js';
import { textSink } from './parse.js';

const STDIN = '-';
const CHUNK_BYTES = 1 << 18;
/** Hidden files, editors' backups and documents, which may well quote a few ops. */
const NEVER_A_TRACE =
  /^\.|~$|\.(md|rst|html?|pdf)$|^(readme|licen[cs]e|copying|makefile)(?!.*\.rep)(\.|$)|^(thumbs\.db|desktop\.ini)$/i;

/** Names that promise a trace, even if the content is past recognising. */
const NAMED_AS_TRACE = /\.(rep|script|[lm]?trace|gz|zst)$/i;

/** A file in a folder that gave no trace. */
export interface SkippedFile {
  readonly path: string;
  /** A sentence that names the file. */
  readonly reason: string;
  /** It is a trace that is damaged, unreadable or too large, and not just some other file. */
  readonly isTrace: boolean;
}

interface TraceSet {
  readonly traces: Trace[];
  readonly skipped: SkippedFile[];
}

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
    await decompress(chunks, source, sink.write);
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

async function readFolder(folder: string): Promise<{ found: Found[]; skipped: SkippedFile[] }> {
  const files = await readdir(folder).catch(async (error: unknown) => {
    throw await explained(error, folder);
  });
  const found: Found[] = [];
  const skipped: SkippedFile[] = [];
  for (const file of files.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    if (NEVER_A_TRACE.test(file)) continue;
    const path = join(folder, file);
    const stats = await statIfThere(path);
    if (stats && !stats.isFile()) {
      const reason = `${path} is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}.`;
      skipped.push({ path, reason, isTrace: false });
      continue;
    }
    try {
      found.push({ path, trace: await readTrace(path) });
    } catch (error) {
      const shortage = outOfAddressSpace(error);
      if (!(shortage || error instanceof InputError)) throw error;
      const reason = shortage ? `${path}: ${shortage.message}` : (error as Error).message;
      skipped.push({ path, reason, isTrace: !(error instanceof NotATrace) || NAMED_AS_TRACE.test(file) });
    }
  }
  if (found.length > 0) return { found, skipped };
  const reasons = skipped.sort((a, b) => Number(b.isTrace) - Number(a.isTrace)).map(({ reason }) => reason);
  const complaint = `${folder} holds no traces${skipped[0]?.isTrace ? ' that can be read' : ''}.`;
  throw new InputError([complaint, ...reasons.slice(0, 10)].join('\n'));
}

async function readTraceSet(paths: readonly string[]): Promise<TraceSet> {
  const byPath = new Map<string, Trace>();
  const skippedByPath = new Map<string, SkippedFile>();
  for (const given of new Set(paths)) {
    const isFolder = given !== STDIN && (await statIfThere(given))?.isDirectory();
    const { found, skipped } = isFolder
      ? await readFolder(given)
      : { found: [{ path: given, trace: await readTrace(given) }], skipped: [] };
    for (const { path, trace } of found) if (!byPath.has(path)) byPath.set(path, trace);
    for (const file of skipped) skippedByPath.set(file.path, file);
  }
  const uses = new Map<string, number>();
  for (const { name } of byPath.values()) uses.set(name, (uses.get(name) ?? 0) + 1);
  return {
    traces: [...byPath].map(([path, trace]) =>
      uses.get(trace.name) === 1 ? trace : { ...trace, name: path },
    ),
    skipped: [...skippedByPath.values()],
  };
}

/**
 * Reads files, the files in folders, and standard input for `-`. A trace is named after its file, or after
 * its whole path where two files share a name. A path that is given twice is read once. A file in a folder
 * that cannot be read is skipped, and `onSkip` is told, or without that the first trace's warnings.
 */
export async function readTraces(
  paths: readonly string[],
  options: { readonly onSkip?: (file: SkippedFile) => void } = {},
): Promise<Trace[]> {
  checkOptions('readTraces', options, ['onSkip']);
  const onSkip = options?.onSkip;
  const { traces, skipped } = await readTraceSet(paths);
  for (const file of skipped) onSkip?.(file);
  const remarks = onSkip ? [] : skipped.map(({ reason }) => `Skipped in the same folder: ${reason}`);
  return traces.map((trace, index) =>
    index > 0 ? trace : { ...trace, warnings: [...trace.warnings, ...remarks] },
  );
}
