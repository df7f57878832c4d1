// Every command asks here before it writes a file, so that a slip of the hand costs nobody their data.

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { InputError } from '@heapsmith/heap-core';
import { checkWritable, replaceFile, targetOf } from '@heapsmith/system';

/** What a command writes, and so may replace. */
export interface FileKind {
  /** With its article, as in "a trace". */
  readonly noun: string;
  /** Judges a regular file that is not empty, by its content. To throw is to say no. */
  matches(path: string): boolean | Promise<boolean>;
}

export interface DestinationOptions {
  readonly force?: boolean;
  /** Files that the command reads. Not even `force` replaces one. */
  readonly inputs?: readonly (string | undefined)[];
  /** The other files that it writes. */
  readonly outputs?: readonly (string | undefined)[];
}

export const forceOption = {
  type: 'boolean',
  default: false,
  describe: 'Replace an output file even if it holds something else',
} as const;

/** Equal for any two names of one file, whether or not it exists yet. Pipes and devices have none. */
async function identityOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (!stats) return targetOf(path).catch(() => undefined);
  return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

async function isAmong(path: string, others: readonly (string | undefined)[]): Promise<boolean> {
  const identity = await identityOf(path);
  const named = others.filter((other) => other !== undefined);
  return identity !== undefined && (await Promise.all(named.map(identityOf))).includes(identity);
}

async function holdsSomethingElse(path: string, kind: FileKind): Promise<boolean> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isBlockDevice()) return true;
  if (!existing?.isFile() || existing.size === 0) return false;
  try {
    return !(await kind.matches(path));
  } catch {
    return true;
  }
}

/** Call it before the long work. It refuses a path that cannot be written, or holds anything but a `kind`. */
export async function checkDestination(
  path: string,
  kind: FileKind,
  { force = false, inputs = [], outputs = [] }: DestinationOptions = {},
): Promise<void> {
  await checkWritable(path);
  if (existsSync(path) && (await isAmong(path, inputs)))
    throw new InputError(`${path} is also an input. Give the output another name.`);
  if (await isAmong(path, outputs))
    throw new InputError(`Cannot write ${path}: the command writes another file there.`);
  if (!force && (await holdsSomethingElse(path, kind))) {
    throw new InputError(
      `${path} exists and is not ${kind.noun}. Choose another name, or replace it with --force.`,
    );
  }
}

export type Chunks = Iterable<string | Uint8Array>;

export async function printChunks(chunks: Chunks): Promise<void> {
  for (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}

/** The file is replaced whole or not at all. */
export async function saveChunks(path: string, chunks: Chunks): Promise<void> {
  await replaceFile(path, (file, mode) => writeFile(file, chunks, { mode }));
}
