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

/** A real program, which makes its own calls. It is plain data too. */
export interface Command extends Pick<Trace, 'name' | 'scoring'> {
  readonly words: readonly string[];
  /** How it ends on the system's own allocator. */
  readonly status: number;
  /** What it took there, in one run: wall time, and resident memory at its peak. */
  readonly seconds: number;
  readonly peakBytes: number;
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
