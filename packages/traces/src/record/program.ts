import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { InputError } from '@heapsmith/heap-core';
import { startWithSignals, systemReason } from '@heapsmith/system';
import { type Obstacle, obstacleIn } from './executable.js';
import { describeGaps, processesMapping } from './gaps.js';
import { hasRun, Mode, type RecordedProcess } from './log.js';
import { withRecorder } from './session.js';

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
  await withRecorder(Mode.Recording, async ({ folder, log, environment }) => {
    const env = { ...process.env, ...environment(process.env.LD_PRELOAD) };
    const { child, stopForwarding } = startWithSignals(() => spawn(program, args, { stdio, env }));
    try {
      const ended = await ending(child, program);
      const running = processesMapping(folder);
      const { entries, lost } = log.contents();
      const processes = entries.filter(hasRun);
      if (processes.length === 0) {
        const { cause, remedy } = obstacleIn(program) ?? UNKNOWN_OBSTACLE;
        throw new InputError(
          `${program} ended with status ${ended.status}, but never loaded the recorder. It ${cause}.\n${remedy}`,
        );
      }
      await save({ ...ended, processes, gaps: describeGaps(entries, { lost, running }) });
    } finally {
      stopForwarding();
    }
  });
}
