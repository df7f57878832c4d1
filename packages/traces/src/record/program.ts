import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { explained, forwardSignals, systemReason } from '@heapsmith/system';
import { type Obstacle, obstacleIn } from './executable.js';
import { describeGaps, processesMapping } from './gaps.js';
import { buildLibrary, withinReach } from './library.js';
import { Origin, type RecordedProcess, RecordingLog } from './log.js';

const UNKNOWN_OBSTACLE: Pick<Obstacle, 'cause' | 'remedy'> = {
  cause: 'may have failed to start, or be built for another architecture or libc',
  remedy: 'Check that it runs by itself, and set CC to a compiler that builds for the same target.',
};

export interface ProgramRun {
  /** As a shell reports it: the exit code, or 128 plus the signal's number. */
  readonly status: number;
  readonly signal: NodeJS.Signals | null;
  /** At least one, in order of starting. */
  readonly processes: readonly RecordedProcess[];
  /** Sentences on the calls that may be missing from them. */
  readonly gaps: readonly string[];
}

function checkRecordable(program: string): void {
  if (process.platform !== 'linux') {
    throw new InputError(
      `Recording a native program needs Linux. Record in a Linux container or virtual machine; the trace can be used anywhere.`,
    );
  }
  const obstacle = obstacleIn(program);
  if (obstacle?.isFatal) throw new InputError(`${program} ${obstacle.cause}.\n${obstacle.remedy}`);
}

function privateFolder(): string {
  try {
    return mkdtempSync(join(resolve(tmpdir()), 'heapsmith-record-'));
  } catch (error) {
    throw explained(error, `make a folder in ${tmpdir()} (TMPDIR)`);
  }
}

async function ending(child: ChildProcess, program: string): Promise<Pick<ProgramRun, 'status' | 'signal'>> {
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
  checkRecordable(program);
  const built = await buildLibrary();
  const folder = privateFolder();
  const cleanUps = [(): void => rmSync(folder, { recursive: true, force: true })];
  try {
    const library = withinReach(built);
    cleanUps.push(library.remove);
    const log = new RecordingLog(join(folder, 'log'));
    cleanUps.push(() => log.close());
    const LD_PRELOAD = [library.path, process.env.LD_PRELOAD].filter(Boolean).join(':');
    const child = spawn(program, args, {
      stdio,
      env: { ...process.env, LD_PRELOAD, HEAPSMITH_RECORD_LOG: log.setting },
    });
    cleanUps.push(forwardSignals(child));
    const ended = await ending(child, program);
    const running = processesMapping(folder);
    const { entries, lost } = log.contents();
    const processes = entries.filter(({ origin }) => origin === Origin.Loaded || origin === Origin.Forked);
    if (processes.length === 0) {
      const { cause, remedy } = obstacleIn(program) ?? UNKNOWN_OBSTACLE;
      throw new InputError(
        `${program} ended with status ${ended.status}, but never loaded the recorder. It ${cause}.\n${remedy}`,
      );
    }
    await save({ ...ended, processes, gaps: describeGaps(entries, { lost, running }) });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
