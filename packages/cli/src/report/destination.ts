import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { readHead } from '@heapsmith/system/internal';
import { lastOf } from '../options.js';
import type { FileKind } from '../output/destination.js';

const SNIFFED_BYTES = 1024;

export const reportOption = {
  type: 'string',
  requiresArg: true,
  describe: 'Write an HTML page of charts that explain the result',
  coerce(value: unknown): string {
    const path = lastOf(value);
    if (typeof path === 'string' && path !== '' && path !== '-') return path;
    throw new InputError('--report needs the name of a file, such as report.html.');
  },
} as const;

/** Any other page is somebody's own work. */
export const reportFile: FileKind = {
  noun: 'a Heapsmith report',
  matches: (path: string): boolean =>
    /^<!doctype html>.*Content-Security-Policy.*<title>Heapsmith /s.test(
      readHead(path, SNIFFED_BYTES).toString(),
    ),
};

function startsAsHtml(path: string): boolean {
  const start = Buffer.alloc(SNIFFED_BYTES);
  const file = openSync(path, 'r');
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  return /^\s*<(!doctype )?html/i.test(start.toString());
}

function obstacleAt(path: string): string | undefined {
  const folder = dirname(path);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return `there is no folder ${folder}`;
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/')) return 'it is a folder';
  if (existing) accessSync(path, constants.W_OK);
  if (existing && !existing.isFile()) return undefined;
  accessSync(folder, constants.W_OK);
  // `--report app.rep` is an easy slip, and must not cost the trace.
  const isPrecious = existing && existing.size > 0 && !/\.html?$/i.test(path) && !startsAsHtml(path);
  return isPrecious ? 'it exists and is not an HTML page. Name the page, as in --report out.html' : undefined;
}

/** Finds out before a long run that its report has nowhere to go, or would replace one of `otherOutputs`. */
export function checkReportPath(path: string, otherOutputs: readonly (string | undefined)[] = []): void {
  const isShared = otherOutputs.some((other) => other !== undefined && resolve(other) === resolve(path));
  const obstacle = isShared ? 'the command writes another file there' : obstacleAt(path);
  if (obstacle) throw new InputError(`Cannot write the report to ${path}: ${obstacle}.`);
}
