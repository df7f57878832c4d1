import {
  accessSync,
  chmodSync,
  constants,
  copyFileSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { compileCached } from '@heapsmith/system/internal';

const SOURCES = ['recorder.c', 'log.c', 'children.c', 'recorder.h'] as const;
const FLAGS = ['-O2', '-shared', '-fPIC', '-fno-builtin', '-pthread', '-ldl'] as const;
/** LD_PRELOAD is split at these, and has no way to escape them. */
const PRELOAD_SEPARATORS = /[\s:]/;

export interface Preloadable {
  readonly path: string;
  remove(): void;
}

/** The path of the recorder, compiled. */
export async function buildLibrary(): Promise<string> {
  const sources = SOURCES.map((name) => ({
    name,
    text: readFileSync(new URL(`../../native/${name}`, import.meta.url), 'utf8'),
    isIncluded: name.endsWith('.h'),
  }));
  const library = await compileCached(sources, FLAGS);
  if (library.state === 'ready') return library.path;
  throw new InputError(
    `Cannot build the recorder: ${library.reason}.\nInstall a C compiler (on Debian: apt install gcc libc6-dev), name one in CC, or run "valgrind --trace-malloc=yes --log-file=app.log COMMAND" and use app.log as the trace.`,
  );
}

function isOpenToAll(folder: string): boolean {
  const isOpen = (statSync(folder).mode & constants.S_IXOTH) !== 0;
  return isOpen && (dirname(folder) === folder || isOpenToAll(dirname(folder)));
}

/** A copy that anyone may load and only we may change, if `parent` can hold one. */
function copyInto(parent: string, library: string): Preloadable | undefined {
  let folder: string | undefined;
  const remove = (): void => {
    if (folder) rmSync(folder, { recursive: true, force: true });
  };
  try {
    if (PRELOAD_SEPARATORS.test(parent) || !isOpenToAll(parent)) return undefined;
    folder = mkdtempSync(join(parent, 'heapsmith-recorder-'));
    const path = join(folder, 'recorder.so');
    copyFileSync(library, path);
    for (const made of [path, folder]) chmodSync(made, 0o755);
    // This fails where the file system is mounted noexec.
    accessSync(path, constants.X_OK);
    return { path, remove };
  } catch {
    remove();
    return undefined;
  }
}

/** The library under a name that LD_PRELOAD can hold, and that works for a child that has given up root. */
export function preloadable(library: string): Preloadable {
  const isNameable = !PRELOAD_SEPARATORS.test(library);
  const needsCopy = !isNameable || process.geteuid?.() === 0;
  const copy = needsCopy ? (copyInto(resolve(tmpdir()), library) ?? copyInto('/tmp', library)) : undefined;
  if (copy || isNameable) return copy ?? { path: library, remove: (): void => {} };
  throw new InputError(
    `LD_PRELOAD cannot name ${library}. Set XDG_CACHE_HOME to a path without spaces or colons.`,
  );
}
