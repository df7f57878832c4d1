import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { InputError } from '@heapsmith/heap-core';
import { checkWritable, replaceFile } from '@heapsmith/system';
import { classicChunks } from './classic.js';
import { type CourseDriver, courseDrivers, portableChunks, portableTrace } from './portable.js';
import type { Trace } from './trace.js';

/** Refuses a name that promises a compression which `writeTrace` does not do. */
export function checkTraceName(path: string): void {
  if (/\.(zst|xz|bz2|zip)$/i.test(path)) {
    throw new InputError(`Cannot write ${path}: for a compressed trace, end the name in .gz.`);
  }
}

/** A file's path, or a stream, which is left open. */
type Destination = string | NodeJS.WritableStream;

async function writeText(destination: Destination, chunks: Iterable<string>): Promise<void> {
  if (typeof destination !== 'string') return pipeline(Readable.from(chunks), destination, { end: false });
  checkTraceName(destination);
  await checkWritable(destination);
  await replaceFile(destination, (file, mode) => {
    const text = Readable.from(chunks);
    const output = createWriteStream(file, { mode });
    return /\.gz$/i.test(destination) ? pipeline(text, createGzip(), output) : pipeline(text, output);
  });
}

/** Writes the classic format, with gzip if a path ends in `.gz`. A file is replaced whole or not at all. */
export function writeTrace(destination: Destination, trace: Trace): Promise<void> {
  return writeText(destination, classicChunks(trace));
}

/**
 * As `writeTrace`, in the form that a course's C driver reads. It resolves to the trace as written, whose
 * warnings say what had to be left out.
 */
export async function writeCourseTrace(
  destination: Destination,
  trace: Trace,
  driver: CourseDriver,
): Promise<Trace> {
  if (!courseDrivers.includes(driver))
    throw new InputError(`driver must be one of ${courseDrivers.join(', ')}, not ${driver}.`);
  const portable = portableTrace(trace, driver);
  await writeText(destination, portableChunks(portable, driver));
  return portable;
}
