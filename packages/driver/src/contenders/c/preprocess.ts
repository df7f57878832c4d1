// Asks the preprocessor what a C allocator is made of.
import { isAbsolute, normalize, relative } from 'node:path';
import { decodeText, type NotCompiled, runCompiler } from '@heapsmith/system';
import { readAllocatorFile } from '../files.js';
import { COURSE_FOLDER, type Toolchain } from './toolchain.js';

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

/** Compilers escape quotes, backslashes and sometimes every byte that is not ASCII. */
function unescaped(path: string): string {
  const bytes = Buffer.from(path)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : code,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

export async function preprocess(name: string, { compilers, flags }: Toolchain): Promise<Unit | NotCompiled> {
  const path = name.startsWith('-') ? `./${name}` : name;
  const run = await runCompiler(
    name,
    ['-E', '-dD', '-x', 'c', path, ...flags, '-idirafter', COURSE_FOLDER],
    compilers,
  );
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
