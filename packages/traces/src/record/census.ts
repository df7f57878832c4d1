// The recorder can count calls instead of logging them, to tell which processes ran on which allocator.
import { basename } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { obstacleIn, servesNewItself } from './executable.js';
import { absentees, pluginsIn } from './gaps.js';
import { hasRun, type LogEntry, Mode } from './log.js';
import { type Session, withRecorder } from './session.js';

export interface CountedProcess
  extends Pick<LogEntry, 'program' | 'mallocFile' | 'foreign' | 'called' | 'allocations'> {
  /** Of this program alone. It is too low for one that ends abruptly after few calls. */
  readonly cpuSeconds: number;
  /** Its allocator serves C++'s `new` without malloc, so `allocations` leaves those out. */
  readonly hasUncountedCalls: boolean;
}

export interface Census {
  readonly processes: readonly CountedProcess[];
  /** A clause for each program or plugin that a preloaded library does not reach, with the cause. */
  readonly unreached: readonly string[];
}

function describeUnreached(path: string): string {
  const obstacle = obstacleIn(path);
  const cause =
    obstacle && obstacle.explains !== 'anything'
      ? (obstacle.trait ?? obstacle.cause)
      : 'was started with another LD_PRELOAD or a new environment, as by env -i or sudo';
  return `${basename(path)} ${cause}`;
}

function censusOf(entries: readonly LogEntry[], command: string): Census {
  const cpuByPid = new Map<number, number>();
  const servesNew = new Map<string, boolean>();
  const ran = entries.filter(hasRun);
  const processes = ran.map((entry): CountedProcess => {
    const { program, pid, path, mallocFile, isAhead, foreign, called, allocations } = entry;
    // A process keeps its clock when it executes another program.
    const before = cpuByPid.get(pid) ?? 0;
    cpuByPid.set(pid, Math.max(before, entry.cpuSeconds));
    const pair = `${path}\0${mallocFile}`;
    const hasUncountedCalls = servesNew.get(pair) ?? servesNewItself(path, mallocFile);
    servesNew.set(pair, hasUncountedCalls);
    const cpuSeconds = Math.max(0, entry.cpuSeconds - before);
    return {
      program,
      mallocFile,
      foreign: isAhead ? [] : foreign,
      called,
      allocations,
      cpuSeconds,
      hasUncountedCalls,
    };
  });
  const absent = ran.length === 0 ? [command] : absentees(entries).map(({ path }) => path);
  const unreached = [
    ...[...new Set(absent)].map(describeUnreached),
    ...pluginsIn(entries).map(
      (name) => `${name} is opened with RTLD_DEEPBIND or dlmopen, which binds it to libc`,
    ),
  ];
  return { processes, unreached };
}

/** Counts the processes of `run`, which must start `command` with the variables that `environment` gives. */
export function takeCensus<T>(
  command: string,
  run: (environment: Session['environment']) => Promise<T>,
): Promise<{ result: T; census: Census }> {
  return withRecorder(Mode.Counting, async ({ folder, log, environment }) => {
    const result = await run(environment);
    const { entries, lost } = log.contents();
    // A program with no entry would pass for one that the library did not reach.
    if (lost > 0 && entries.filter(hasRun).length < lost)
      throw new InputError(
        `There is no room in ${folder} to list the program's processes. Set TMPDIR to a folder with space.`,
      );
    const census = censusOf(entries, command);
    return { result, census: lost > 0 ? { ...census, unreached: [] } : census };
  });
}
