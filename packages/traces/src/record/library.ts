import { accessSync, chmodSync, constants, copyFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { compileCached, fitsPreload, preloadName, sourcesIn } from '@heapsmith/system';

const FLAGS = ['-O2', '-shared', '-fPIC', '-fno-builtin', '-pthread', '-ldl'] as const;

export interface Reachable {
  readonly path: string;
  remove(): void;
}

/** The path of the recorder, compiled. */
export async function buildLibrary(): Promise<string> {
  // The cache and the compiler's complaints name the library after its first file.
  const sources = sourcesIn(new URL('../../native/', import.meta.url)).toSorted(
    (a, b) => Number(b.name === 'recorder.c') - Number(a.name === 'recorder.c'),
  );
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
function copyInto(parent: string, library: string): Reachable | undefined {
  let folder: string | undefined;
  const remove = (): void => {
    if (folder) rmSync(folder, { recursive: true, force: true });
  };
  try {
    if (!fitsPreload(parent) || !isOpenToAll(parent)) return undefined;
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

/** The library where a child can load it, even one that has given up root and so cannot read root's cache. */
export function withinReach(library: string): Reachable {
  const isRoot = process.geteuid?.() === 0;
  const copy = isRoot ? (copyInto(resolve(tmpdir()), library) ?? copyInto('/tmp', library)) : undefined;
  return copy ?? { path: preloadName(library), remove: (): void => {} };
}
