import type { Params } from '@heapsmith/heap-core';
import type { Scoring } from '@heapsmith/traces';
import type { Contender } from '../../contenders/contender.js';
import type { LongestCall } from '../../runners/longest-call.js';
import type { ValidationOptions } from '../../runners/runner.js';
import type { Failure } from '../../verdict/failure.js';
import type { Score } from '../../verdict/score.js';
import type { Command, Workload } from '../../workloads/workload.js';

export interface CompareOptions extends ValidationOptions {
  readonly contenders: readonly Contender[];
  /** Traces and live programs, or else one command. */
  readonly workloads: readonly (Workload | Command)[];
  /** Samples of each contender on each workload. Default: from 25 for a few workloads to 9 for many. */
  readonly rounds?: number;
  /** Utilization's share of the index, from 0 to 1. Default: 0.5. */
  readonly weight?: number;
  /** Time the traces' write ops too. */
  readonly writes?: boolean;
  /** Add libc, and those of mimalloc, jemalloc and @thi.ng/malloc that are installed, to the results. */
  readonly peers?: boolean;
  /** Called often, with what is going on now. */
  readonly onProgress?: (text: string) => void;
  /** Called with each result as it is ready. */
  readonly onResult?: (result: RunResult) => void;
  readonly signal?: AbortSignal;
}

/** Where a measured figure lies, with 95% confidence. */
export interface Interval {
  readonly low: number;
  readonly high: number;
}

/**
 * One contender on one workload. Every measurement of an invalid run is 0. A command counts as one op, and its
 * `peakBytes` is the peak resident memory on libc, so that its utilization can be above 1.
 */
export interface RunResult extends Score {
  readonly strategy: string;
  readonly trace: string;
  readonly scoring: Scoring;
  readonly valid: boolean;
  readonly failure?: Failure;
  /** Whether the strategy's own `check()` ran, and passed, after every op. */
  readonly checked: boolean;
  readonly ops: number;
  /** The most payload bytes live at once. */
  readonly peakBytes: number;
  /** The most bytes held from the heap; for a native library, resident memory. */
  readonly heapBytes: number;
  /** For a C allocator that lives in a pool: the smallest in which the workload runs, to 1%. */
  readonly poolBytes?: number;
  /** Present where the heap is resident memory, which varies. */
  readonly utilizationInterval?: Interval;
  readonly throughputInterval: Interval;
  /** Absent for a command, an invalid run, and an allocator that is too slow or too wasteful to run again. */
  readonly longestCall?: LongestCall;
  /** For a command, the median wall time. */
  readonly seconds?: number;
  /** For a command, the median processor time of all its processes. With a server, that of the server's. */
  readonly cpuSeconds?: number;
  /** For a command, its calls of malloc and its kin in one run. Absent when some cannot be counted. */
  readonly mallocCalls?: number;
  /** For a command with a metric, the median of that. It then stands in for ops a second. */
  readonly metric?: number;
  /** The median of `samples`. */
  readonly opsPerSec: number;
  /** `opsPerSec` over the ratio, which is libc's rate with the machine's drift taken out. Null without libc. */
  readonly libcOpsPerSec: number | null;
  /** Half the interquartile range of `samples`, as a share of their median; 0 when there is only one. */
  readonly spread: number;
  /** Ops a second in each round. */
  readonly samples: readonly number[];
  /** The round of each sample; -1 for one taken before the rounds. */
  readonly rounds: readonly number[];
  /** libc takes part in every round. */
  readonly libcSamples: readonly number[];
}

/** One contender on all the workloads. */
export interface Summary extends Score {
  readonly strategy: string;
  /** The parameters that were given; the others have their defaults. */
  readonly params: Params;
  /** Another project's allocator, measured for comparison. */
  readonly peer: boolean;
  /** On a command, the allocator that the program runs on today. It is the baseline. */
  readonly current?: true;
  readonly valid: boolean;
  readonly opsPerSec: number;
  /** The median of the runs' spreads. */
  readonly spread: number;
  readonly throughputInterval: Interval;
  /** The longest of the runs'. Absent unless every run has one. */
  readonly longestCall?: LongestCall & { readonly trace: string };
  /** From 1. Rows that cannot be told from the first of a rank share it. */
  readonly rank: number;
  /** All that it cannot be told from. */
  readonly tiedWith: readonly string[];
}

/**
 * What exact best fit would reach if its bookkeeping took no room. It shows about how much is left to gain, but is
 * no bound: an allocator that places blocks more wisely can beat it.
 */
export interface BestFit {
  /** Over the workloads that count toward utilization, as in a `Summary`. */
  readonly utilization: number;
  /** In the order of the workloads. */
  readonly traces: readonly Pick<RunResult, 'trace' | 'heapBytes' | 'utilization'>[];
}

export interface Comparison {
  readonly version: 1;
  /** What throughput is relative to. For a command, `libc` stands for the allocator that it runs on today. */
  readonly baseline: { readonly kind: 'libc' | 'fastest'; readonly description: string };
  readonly weight: number;
  /** The workload, when it is a command. */
  readonly command?: readonly string[];
  /** Other programs disturbed the timing. */
  readonly busy: boolean;
  readonly results: readonly RunResult[];
  /** Best first. */
  readonly summary: readonly Summary[];
  /** Absent for a command, whose calls are not known. */
  readonly bestFit?: BestFit;
  /** Things that the reader should know, each a sentence. */
  readonly notes: readonly string[];
}
