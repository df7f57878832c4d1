// The recorder, made ready for one run of a command.
import { join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { compileCached, preloadNameForAll, sourcesIn, temporaryFolder } from '@heapsmith/system';
import { type Mode, RecordingLog } from './log.js';

const FLAGS = ['-O2', '-shared', '-fPIC', '-fno-builtin', '-pthread', '-ldl'] as const;

export interface Session {
  /** Holds the log, and nothing else. */
  readonly folder: string;
  readonly log: RecordingLog;
  /** The variables that put the recorder into a program, ahead of the libraries in `preload`. */
  environment(preload: string | undefined): Record<string, string>;
}

async function buildRecorder(): Promise<string> {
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

/** The log lasts until `work` has ended. */
export async function withRecorder<T>(mode: Mode, work: (session: Session) => Promise<T>): Promise<T> {
  const library = preloadNameForAll(await buildRecorder());
  const { path: folder, remove } = temporaryFolder();
  try {
    const log = new RecordingLog(join(folder, 'log'), mode);
    const environment = (preload: string | undefined): Record<string, string> => ({
      LD_PRELOAD: [library, preload].filter(Boolean).join(':'),
      HEAPSMITH_RECORD_LOG: log.setting,
    });
    return await work({ folder, log, environment }).finally(() => log.close());
  } finally {
    remove();
  }
}
