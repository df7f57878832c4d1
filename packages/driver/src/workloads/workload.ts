import type { Trace } from '@heapsmith/traces';

export type ProgramName = 'treeadd' | 'hash-table' | 'vectors' | 'list-sort';

/** A program that keeps its data in the heap. Its trace fields hold the calls that it makes. */
export interface LiveProgram extends Trace {
  readonly program: ProgramName;
  /** How much work it does, in the program's own unit. */
  readonly scale: number;
  /** The checksum that a correct run returns. */
  readonly result: number;
}

/** What a strategy is measured on. It is plain data, so it can be posted to a worker. */
export type Workload = Trace | LiveProgram;

/** What the user says about how to run a real program. All but `words` and `metric` are shell lines. */
export interface Invocation {
  readonly words: readonly string[];
  /** Runs before each run, untimed. */
  readonly prepare?: string;
  /** The program whose malloc is compared. `words` is then its client. */
  readonly server?: string;
  /** Succeeds once the server is ready. Default: the server is ready when it listens on a socket and is idle. */
  readonly ready?: string;
  /** A regular expression. Its first group, in the output of `words`, is the speed. */
  readonly metric?: string;
}

/** The file that each run gets as its standard input. */
export interface Input {
  readonly path: string;
  /** It came through a pipe, and so each run reads it from one. */
  readonly isPiped: boolean;
  /** The user has no file of this name, so a printed line cannot use it. */
  readonly isTemporary?: boolean;
}

/** What a program printed. */
export interface Output {
  /** The first lines. Null stands for one that differs from run to run. */
  readonly lines: readonly (string | null)[];
  /** A digest of the others, or null likewise. */
  readonly rest: string | null;
}

/** A real program, which makes its own calls, and what it does on the allocator that it has today. Plain data. */
export interface Command extends Invocation, Pick<Trace, 'name' | 'scoring'> {
  readonly input?: Input;
  readonly status: number;
  /** The wall time of one run, and the resident memory at its peak. */
  readonly seconds: number;
  readonly peakBytes: number;
  /** How long the server takes to get ready. */
  readonly startSeconds: number;
  /** Absent when no two runs agree on as much as the number of lines. */
  readonly output?: Output;
  /** Absent when some calls cannot be counted. */
  readonly mallocCalls?: number;
  /** The file that most of the work takes malloc from. Empty when the work is out of a library's reach. */
  readonly mallocFile: string;
  /** Its programs that take C++'s `new` from an allocator that they are linked to. */
  readonly withOwnNew: readonly string[];
  /** What the reader of any results should know, each a sentence. */
  readonly notes: readonly string[];
}

export type AnyWorkload = Workload | Command;

export function isCommand(workload: AnyWorkload): workload is Command {
  return 'words' in workload;
}

export function isProgram(workload: AnyWorkload): workload is LiveProgram {
  return 'program' in workload;
}

/** `Op` as compile-time constants, so that workers need not load the trace readers. */
export const enum Kind {
  Malloc = 0,
  Free = 1,
  Realloc = 2,
  Write = 3,
  AlignedAlloc = 4,
}

/** Far longer than it takes to receive a workload and to touch its memory for the first time. */
export function settlingSeconds({ kinds, peakBytes }: Workload): number {
  return kinds.length / 2e6 + peakBytes / 1e8;
}

const SMALLEST_LIMIT: number = 2 ** 26;
export const LARGEST_HEAP_LIMIT: number = 2 ** 31;

/** Eight times the peak payload, as a power of two so that heaps can be reused between workloads. */
export function defaultHeapLimit({ peakBytes }: AnyWorkload): number {
  const roomy = 2 ** Math.ceil(Math.log2(8 * peakBytes));
  return Math.min(Math.max(roomy, SMALLEST_LIMIT), LARGEST_HEAP_LIMIT);
}

/** The ops of a timed pass. The JavaScript and the C replayer both run from these arrays. */
export interface TimedOps {
  readonly kinds: Uint8Array;
  readonly ids: Int32Array;
  /** An aligned request's size is here too; its alignment is in `alignShifts`. */
  readonly sizes: Int32Array;
  readonly alignShifts: Uint8Array;
  /** Each op's index in the workload. */
  readonly origins: Int32Array;
}

export function timedOps(workload: Workload, withWrites: boolean): TimedOps {
  const { kinds, ids, sizes, alignShifts } = workload;
  const all = new Int32Array(kinds.length);
  let count = 0;
  for (let op = 0; op < kinds.length; op++) if (withWrites || kinds[op] !== Kind.Write) all[count++] = op;
  const origins = all.subarray(0, count);
  if (count === kinds.length) return { kinds, ids, sizes, alignShifts, origins };
  function pick<A extends Uint8Array | Int32Array>(column: A): A {
    const picked = column.slice(0, count) as A;
    for (let op = 0; op < count; op++) picked[op] = column[origins[op]];
    return picked;
  }
  return { kinds: pick(kinds), ids: pick(ids), sizes: pick(sizes), alignShifts: pick(alignShifts), origins };
}
