import type { Params } from '@heapsmith/heap-core';
import type { Timer } from '../timing/rounds.js';
import type { Workload } from '../workload.js';
import type { RunResult } from './types.js';

export type HeapUse = Pick<RunResult, 'heapBytes' | 'checked'>;

/** A strategy or a native allocator, as a comparison sees it. When it fails, it throws an InvalidRun. */
export interface Entrant {
  readonly label: string;
  readonly params: Params;
  readonly peer: boolean;
  /** The op that `measureHeap` has reached, where that is known. */
  readonly op?: number;
  /** Runs one pass, which for a strategy is the validated one. */
  measureHeap(workload: Workload): Promise<HeapUse>;
  openTimer(workload: Workload): Promise<Timer>;
  close(): Promise<void>;
}
