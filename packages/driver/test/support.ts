import { fileURLToPath } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { parseTrace } from '@heapsmith/traces';
import { findOnPath, lacks } from '../../../test/support/tools.js';

export const faultyPath = fileURLToPath(new URL('./fixtures/faulty.js', import.meta.url));

export const faulty = (name: string) => resolveStrategy(`${faultyPath}#${name}`);

/** Op n is on line n + 1. */
export const smallText = '# small\na 0 100\na 1 24\na 2 1500\nr 0 300\nw 0 50\nf 2\nf 1\nf 0\n';
export const small = parseTrace('small', smallText);

export const lacksCompiler = (tests: string) =>
  lacks('A C compiler', findOnPath('cc', 'gcc', 'clang'), tests);
