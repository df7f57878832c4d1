// The check of a run, which compare and tune share. An allocator is ranked only when the program did its work,
// on that allocator, with the same result.
import { basename } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import type { Census, CountedProcess } from '@heapsmith/traces/internal';
import type { Failure } from '../../verdict/failure.js';
import type { Command, Invocation } from '../../workloads/workload.js';
import { differenceFrom } from './output.js';
import { type CommandRun, lastLines, metricOf, withLastLine } from './run.js';

/** A shell or a launcher makes fewer calls than this by itself. */
export const FEW_CALLS = 1000;
/** Less processor time than this is lost in that of starting a process. */
const LEAST_WORK_SECONDS = 0.01;
/** Two runs did different work when one made this many times the calls of the other. */
const OTHER_WORK_FACTOR = 3;
const NAMED_AT_MOST = 3;

type Expected = Invocation & Pick<Command, 'status' | 'output' | 'mallocCalls'>;

const sumOf = (processes: readonly CountedProcess[], field: 'allocations' | 'cpuSeconds'): number =>
  processes.reduce((sum, each) => sum + each[field], 0);

export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** Undefined when some calls could not be counted. */
export function callsIn({ census }: CommandRun): number | undefined {
  if (!census?.processes.length || census.processes.some((each) => each.hasUncountedCalls)) return undefined;
  return sumOf(census.processes, 'allocations');
}

export interface Coverage {
  /** Why some of the program was not on the allocator, as a clause. */
  readonly gap?: string;
  /** That part did the work. */
  readonly isMissed: boolean;
}

/** How much of an inspected run was on the allocator whose file `isOrigin` accepts. */
export function coverageOf(
  run: CommandRun,
  isOrigin: (path: string) => boolean,
  withOwnNew: readonly string[] = [],
): Coverage {
  const { processes, unreached } = run.census as Census;
  const strayBy = ({ program, mallocFile, hasUncountedCalls }: CountedProcess): string | undefined => {
    if (!isOrigin(mallocFile)) return `${program} takes malloc from ${mallocFile}`;
    if (hasUncountedCalls || !withOwnNew.includes(program)) return undefined;
    return `${program} takes C++'s new from the allocator that it is linked to`;
  };
  const covered = processes.filter((each) => !strayBy(each));
  const strays = processes.filter(strayBy).sort((a, b) => b.cpuSeconds - a.cpuSeconds);
  const causes = [...new Set([...unreached, ...strays.map(strayBy)])];
  if (causes.length === 0 && covered.length > 0) return { isMissed: false };
  const inside = sumOf(covered, 'cpuSeconds');
  // A process that was not reached tells nothing, but its time is in the total.
  const outside = unreached.length > 0 ? run.subject.cpuSeconds - inside : sumOf(strays, 'cpuSeconds');
  const hasFewCalls =
    sumOf(covered, 'allocations') < FEW_CALLS && !covered.some((each) => each.hasUncountedCalls);
  // One that was killed as it started also seems not to have been reached.
  const hasEscaped = unreached.length > 0 && run.subject.leftovers === 0;
  const isMissed =
    covered.length === 0 ||
    (outside >= LEAST_WORK_SECONDS && outside > 2 * inside) ||
    (hasFewCalls && (hasEscaped || sumOf(strays, 'allocations') >= FEW_CALLS));
  return { gap: causes.slice(0, NAMED_AT_MOST).join('; '), isMissed };
}

/** The file of the allocator that did the work of an inspected run. Empty if that is out of reach. */
export function mallocFileIn(run: CommandRun): string {
  const { processes } = run.census as Census;
  const callsTo = (file: string): number =>
    sumOf(
      processes.filter(({ mallocFile }) => mallocFile === file),
      'allocations',
    );
  const files = [...new Set(processes.map(({ mallocFile }) => mallocFile))];
  const busiestFirst = files.sort((a, b) => callsTo(b) - callsTo(a));
  return busiestFirst.find((file) => !coverageOf(run, (path) => path === file).isMissed) ?? '';
}

/** A library that lacks a function leaves it to libc, and then each is handed the other's blocks. */
export function mixedAllocators(run: CommandRun, isOrigin: (path: string) => boolean): Failure | undefined {
  for (const { program, mallocFile, foreign, called } of (run.census as Census).processes) {
    const lacking = foreign.filter((name) => called.includes(name)).join(', ');
    if (lacking === '' || !isOrigin(mallocFile)) continue;
    const message = `${program} calls ${lacking}, which ${basename(mallocFile)} does not define, so blocks of two allocators get mixed up. Add it to the library`;
    return { kind: 'not-loaded', message };
  }
  return undefined;
}

export function areFarApart(a: number, b: number, least: number): boolean {
  return Math.max(a, b) > OTHER_WORK_FACTOR * Math.min(a, b) && Math.abs(a - b) >= least;
}

/** How a run's work differs from what is expected, in all that the run shows but its output. */
export function otherWorkIn(run: CommandRun, expected: Expected): Failure | undefined {
  const { failure, ending } = run;
  if (failure) return failure;
  const subject = expected.server === undefined ? 'the program' : 'the client';
  if (ending.status !== expected.status) {
    const message = `${subject} exited with status ${ending.status}, and with ${expected.status} on its first run`;
    return { kind: 'exited', message: withLastLine(message, ending) };
  }
  if (expected.metric !== undefined && metricOf(run) === undefined) {
    const [found] = run.metrics;
    const cause = found === undefined ? 'matches nothing' : `finds "${found}", which is no number above 0,`;
    const message = `--metric ${cause} in the output of ${subject}`;
    return { kind: 'result', message, ...(ending.tail && { output: ending.tail }) };
  }
  const [calls, usual] = [callsIn(run), expected.mallocCalls];
  if (calls === undefined || usual === undefined || !areFarApart(calls, usual, FEW_CALLS)) return undefined;
  const message = `the program called malloc ${formatCount(calls)} times, and ${formatCount(usual)} times on its first run`;
  return { kind: 'result', message };
}

/** A clause on how a run's output differs, where the expected one is known. */
export function otherOutputIn(run: CommandRun, { output }: Pick<Expected, 'output'>): string | undefined {
  return output && run.output && differenceFrom(output, run.output);
}

/** The error for a run that differed though its allocator was the program's usual one. */
export function notRepeatable({ message, output }: Failure, { prepare }: Invocation): InputError {
  const remedy =
    prepare === undefined
      ? "Undo what a run leaves behind with --prepare, as in --prepare 'rm -rf build'."
      : 'Check that the --prepare line undoes all that a run leaves behind.';
  return new InputError(
    `The command does not repeat its work, whatever the allocator: on a later run, ${message}.\n${remedy}${lastLines(output)}`,
  );
}
