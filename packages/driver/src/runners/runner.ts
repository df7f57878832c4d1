import type { Params } from '@heapsmith/heap-core';
import type { Workload } from '../workloads/workload.js';
import type { HeapMap, MapRequest } from './heap-map/types.js';
import type { SlowestOp } from './longest-call.js';

export interface ValidationOptions {
  /** The most bytes that a simulated heap gives. Default: eight times a workload's peak, at least 64 MiB. */
  readonly heapLimit?: number;
  /** Run the allocator's own checker after every op. */
  readonly check?: boolean;
  /** Validate C files under AddressSanitizer, so that a failure names its line. */
  readonly sanitize?: boolean;
  /** How long one call may take before it counts as hung. Default: 5. */
  readonly timeoutSeconds?: number;
}

/** One allocator's parameters on one workload, as plain data. */
export interface Job<W = Workload> extends ValidationOptions {
  readonly workload: W;
  readonly params: Params;
  readonly timeoutSeconds: number;
  /** Time the trace's write ops too. */
  readonly writes?: boolean;
  /** One of many in a search: only the ends of blocks are verified, and timing is rough. */
  readonly quick?: boolean;
  /** Keep what a C allocator prints off stderr. */
  readonly silent?: boolean;
  /** For a C allocator that lives in a pool: use this size, and do not search for the smallest. */
  readonly poolBytes?: number;
}

/** How many bytes at each end of a block a quick job verifies. */
export const QUICK_EDGE_BYTES = 8;
/** The same for a pass after the first: enough to catch a realloc that stops copying. */
export const SECOND_LOOK_EDGE_BYTES = 16;

export interface Validation {
  /** 0 where the system does not tell. */
  readonly heapBytes: number;
  /** By how much `heapBytes` may differ from one run to the next. */
  readonly heapMargin?: number;
  /** Whether the allocator's own checker ran after every op. */
  readonly checked: boolean;
  /** A hash of the addresses returned, by which a timed pass shows that it is the same. */
  readonly digest?: number;
  /** For a C allocator that lives in a pool: the smallest in which the workload runs, to 1%. */
  readonly poolBytes?: number;
  /** How often a command called malloc and its kin, where that could be counted. */
  readonly mallocCalls?: number;
}

/** One job, ready to be timed. */
export interface Timer {
  /** Ops a second over about this long. A command is one op. */
  sample(milliseconds: number): Promise<number>;
  /** One pass that times single calls, as longest-call.ts describes. */
  timeCalls?(): Promise<SlowestOp | undefined>;
  /** Validates the allocator as the timed passes have left it. */
  finish?(): Promise<void>;
  close(): Promise<void>;
  /** The system's id of the thread that it runs on, where that is known. */
  readonly threadId?: number;
  /** Where each sample has a heap of its own: the peak of the last, and the processor time that it took. */
  readonly usage?: { readonly heapBytes: number; readonly cpuMs: number };
  /** For a command, the wall time of each sample, and the processor time of the program that is compared. */
  readonly times?: readonly { readonly seconds: number; readonly cpuSeconds: number }[];
}

/**
 * Runs one allocator, whose worker or process it owns, so that no fault of the allocator's reaches the caller
 * as anything but an InvalidRun.
 */
export interface Runner<W = Workload> {
  /** The index of the op that `validate` has reached; -1 before the first. */
  readonly op: number;
  /** What the reader should know so far. Each is a sentence but for its subject, the contender's label. */
  readonly remarks: ReadonlySet<string>;
  /** Replays the workload under the validator's rules, and measures the heap. */
  validate(job: Job<W>): Promise<Validation>;
  /** Without `validated`, the allocator is trusted. */
  openTimer(job: Job<W>, validated?: Validation): Promise<Timer>;
  /** Absent when the heap is not a simulated one. */
  readonly mapper?: HeapMapper;
  /** Ends its worker. A later call starts another, with the allocator's code loaded afresh. */
  close(): Promise<void>;
}

export interface HeapMapper {
  /** Whether the allocator may have a `blocks()`. */
  readonly walks: boolean;
  /** The most bytes held in the stretch before each stop. */
  sizes(job: Job, stops: readonly number[]): Promise<number[]>;
  map(job: Job, request: MapRequest): Promise<HeapMap>;
}
