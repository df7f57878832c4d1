import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { compileCached, systemReason } from '@heapsmith/system/internal';
import { type RecordedProcess, recordedProcesses } from './events.js';
import { isStaticProgram } from './executable.js';

const SOURCE: URL = new URL('../../native/recorder.c', import.meta.url);
const FLAGS = ['-O2', '-shared', '-fPIC', '-fno-builtin', '-pthread', '-ldl'] as const;
const SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;
/** LD_PRELOAD is split at these, and has no way to escape them. */
const PRELOAD_SEPARATORS = /[\s:]/;

export interface ProgramRun {
  /** As a shell reports it: the exit code, or 128 plus the signal's number. */
  readonly status: number;
  readonly signal: NodeJS.Signals | null;
  /** At least one, in order of starting. */
  readonly processes: readonly RecordedProcess[];
}

async function preloadLibrary(program: string): Promise<string> {
  if (process.platform !== 'linux') {
    throw new InputError(
      `Recording a native program needs Linux. Record in a Linux container or virtual machine; the trace can be used anywhere.`,
    );
  }
  if (isStaticProgram(program)) {
    throw new InputError(
      `${program} is statically linked, so the recorder cannot be loaded into it.\nLink it dynamically (without -static), and record that build.`,
    );
  }
  const library = await compileCached(SOURCE, FLAGS);
  if (library.state === 'ready') return library.path;
  throw new InputError(
    `Cannot build the recorder: ${library.reason}.\nInstall a C compiler (on Debian: apt install gcc libc6-dev), name one in CC, or run "valgrind --trace-malloc=yes --log-file=app.log COMMAND" and use app.log as the trace.`,
  );
}

/** A terminal sends Ctrl-C and Ctrl-\ to its whole foreground group, so the program has those already. */
function cameFromTerminal(signal: NodeJS.Signals): boolean {
  if (signal !== 'SIGINT' && signal !== 'SIGQUIT') return false;
  try {
    const [, , group, , , foregroundGroup] = readFileSync('/proc/self/stat', 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return group === foregroundGroup;
  } catch {
    return false;
  }
}

async function ending(child: ChildProcess, program: string): Promise<Omit<ProgramRun, 'processes'>> {
  try {
    const [code, signal] = (await once(child, 'exit')) as [number, NodeJS.Signals | null];
    return { status: signal ? 128 + constants.signals[signal] : code, signal };
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(`Cannot run ${program}: ${isMissing ? 'no such program' : systemReason(error)}.`);
  }
}

/**
 * Runs a command under the recorder and hands the outcome to `save`, which alone may read the processes.
 * Until `save` is done, a signal goes to the program and does not end this process.
 */
export async function recordProgram(
  [program, ...args]: readonly string[],
  stdio: StdioOptions,
  save: (run: ProgramRun) => Promise<void>,
): Promise<void> {
  let library = await preloadLibrary(program);
  const needsLink = PRELOAD_SEPARATORS.test(library);
  const parent = needsLink && PRELOAD_SEPARATORS.test(resolve(tmpdir())) ? '/tmp' : resolve(tmpdir());
  const folder = mkdtempSync(join(parent, 'heapsmith-record-'));
  let child: ChildProcess | undefined;
  const forward = (signal: NodeJS.Signals): void => {
    if (!cameFromTerminal(signal)) child?.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, forward);
  try {
    if (needsLink) {
      symlinkSync(library, join(folder, 'recorder.so'));
      library = join(folder, 'recorder.so');
    }
    const LD_PRELOAD = [library, process.env.LD_PRELOAD].filter(Boolean).join(':');
    child = spawn(program, args, {
      stdio,
      env: { ...process.env, LD_PRELOAD, HEAPSMITH_RECORD_DIR: folder },
    });
    const ended = await ending(child, program);
    const processes = recordedProcesses(folder);
    if (processes.length === 0) {
      throw new InputError(
        `${program} ended with status ${ended.status}, but never loaded the recorder. It may be set-uid, or built for another architecture or libc.\nRecord a copy without the set-uid bit, or set CC to a compiler that builds for the same target.`,
      );
    }
    await save({ ...ended, processes });
  } finally {
    for (const signal of SIGNALS) process.off(signal, forward);
    // Children that outlive the program may still be adding files.
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
