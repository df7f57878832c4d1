import { InputError } from '@heapsmith/heap-core';
import { readHead } from '@heapsmith/system';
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
