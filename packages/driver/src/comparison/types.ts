import type { Params } from '@heapsmith/heap-core';
import type { Scoring } from '@heapsmith/traces';
import type { Failure } from '../failure.js';
import type { StrategyRef } from '../strategy/load.js';
import type { ValidationOptions } from '../validation/isolated-validator.js';
import type { Score } from '../verdict/score.js';
import type { Workload } from '../workload.js';

export interface Contender {
  readonly strategy: StrategyRef;
  readonly params?: Params;
  /** Its name in the results. Default: the strategy's. */
  readonly label?: string;
}

export interface CompareOptions extends ValidationOptions {
  readonly contenders: readonly Contender[];
  readonly workloads: readonly Workload[];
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

/** One contender on one workload. Every measurement of an invalid run is 0. */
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
  /** The most bytes held from the heap; for a native peer, the growth in resident memory. */
  readonly heapBytes: number;
  /** The median of `samples`. */
  readonly opsPerSec: number;
  /** Null when libc could not be measured. */
  readonly libcOpsPerSec: number | null;
  /** Half the interquartile range of `samples`, as a share of their median; 0 when there is only one. */
  readonly spread: number;
  /** Ops a second in each round. */
  readonly samples: readonly number[];
  readonly libcSamples: readonly number[];
}

/** One contender on all the workloads. */
export interface Summary extends Score {
  readonly strategy: string;
  /** The parameters that were given; the others have their defaults. */
  readonly params: Params;
  /** Another project's allocator, measured for comparison. */
  readonly peer: boolean;
  readonly valid: boolean;
  readonly opsPerSec: number;
  /** The median of the runs' spreads. */
  readonly spread: number;
}

export interface Comparison {
  readonly version: 1;
  /** What throughput is relative to. */
  readonly baseline: { readonly kind: 'libc' | 'fastest'; readonly description: string };
  readonly weight: number;
  readonly results: readonly RunResult[];
  /** Best first. */
  readonly summary: readonly Summary[];
  /** Things that the reader should know, each a sentence. */
  readonly notes: readonly string[];
}
