// Asks the preprocessor what a C allocator is made of.
import { statSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, relative } from 'node:path';
import { decodeText, type NotCompiled, runCompiler } from '@heapsmith/system';
import { readAllocatorFile } from '../files.js';
import { flagsFor, nativePath, type Toolchain } from './toolchain.js';

/** A source or header of the user's. */
export interface UserFile {
  /** Its path, from the working folder. */
  readonly name: string;
  readonly text: string;
}

export interface ActiveLine {
  readonly file: string;
  readonly line: number;
}

export interface Unit {
  readonly name: string;
  /** The lines of the user's own files, after preprocessing. */
  readonly code: string;
  /** For each such file, the numbers of the lines that were not skipped. */
  readonly activeLines: ReadonlyMap<string, ReadonlySet<number>>;
}

const LINE_MARKER = /^# (\d+) "((?:\\.|[^"\\])*)"(.*)/;

/** One name for each file, however it was reached. */
export function nameOf(path: string): string {
  const near = relative('.', path);
  return near.startsWith('..') && isAbsolute(path) ? normalize(path) : near;
}

export function readUserFile(name: string): UserFile {
  return { name, text: decodeText(readAllocatorFile(name), name) };
}

/** The text of some sources and of the headers beside them, for what must be known before the preprocessor can run. */
export function rawText(paths: readonly string[]): string {
  const texts = new Map(paths.map((path) => [path, readUserFile(path).text]));
  for (const [path, text] of texts) {
    for (const [, header] of text.matchAll(/#\s*include\s*"([^"\n\0]{1,200})"/g)) {
      const found = [path, ...paths].map((near) => nameOf(join(dirname(near), header))).find(isFile);
      if (found && !texts.has(found)) texts.set(found, readUserFile(found).text);
    }
  }
  return [...texts.values()].join('\n');
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Compilers escape quotes, backslashes and sometimes every byte that is not ASCII. */
function unescaped(path: string): string {
  const bytes = Buffer.from(path)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : code,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

/** Runs the compiler on a file where it lies. */
export function compileInPlace(
  name: string,
  toolchain: Toolchain,
  flags: readonly string[],
): ReturnType<typeof runCompiler> {
  const path = /^[-@]/.test(name) ? `./${name}` : name;
  const args = [path, ...flagsFor(name, toolchain), ...flags, '-idirafter', nativePath('course')];
  return runCompiler(name, args, toolchain.compilers);
}

export async function preprocess(
  name: string,
  toolchain: Toolchain,
  flags: readonly string[],
): Promise<Unit | NotCompiled> {
  const run = await compileInPlace(name, toolchain, ['-E', '-dD', ...flags]);
  if (run.state !== 'ready') return run;
  const activeLines = new Map<string, Set<number>>();
  const code: string[] = [];
  let lines: Set<number> | undefined;
  let line = 0;
  for (const text of run.stdout.split('\n')) {
    const [, number, quoted, marks] = LINE_MARKER.exec(text) ?? [];
    if (number === undefined) {
      if (lines && text.trim() !== '') code.push(text);
      if (text.trim() !== '') lines?.add(line);
      line++;
      continue;
    }
    const file = nameOf(unescaped(quoted));
    // The mark 3 means a system header, or a system macro in a file of the user's.
    const isUsers = activeLines.has(file) || !(/\b3\b/.test(marks) || /^<|\/\/$/.test(quoted));
    lines = isUsers ? (activeLines.get(file) ?? new Set()) : undefined;
    if (lines) activeLines.set(file, lines);
    line = Number(number);
  }
  return { name, code: code.join('\n'), activeLines };
}
