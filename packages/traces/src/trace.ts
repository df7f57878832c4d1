/** The values in `Trace.kinds`. */
export const Op = { Malloc: 0, Free: 1, Realloc: 2, Write: 3, AlignedAlloc: 4 } as const;
export type Op = (typeof Op)[keyof typeof Op];

/** Which scores a trace counts toward. */
export type Scoring = 'both' | 'utilization' | 'throughput' | 'none';

/**
 * A sequence of allocator calls, as parallel arrays with one entry an op. It is plain data, so it can be
 * posted to a worker, and it is consistent, so a replay needs no checks:
 *
 * - ids are dense, from 0 up to `idCount`, and id 0 is never allocated: freeing it is free(NULL);
 * - Malloc and AlignedAlloc name an id that is not live, and may have size 0;
 * - Free names a live id or 0; Realloc names a live id and a size above 0;
 * - Write names a live id and at most that block's size.
 */
export interface Trace {
  readonly name: string;
  /** The form it was read from. */
  readonly format: string;
  readonly scoring: Scoring;
  readonly kinds: Uint8Array;
  readonly ids: Int32Array;
  readonly sizes: Int32Array;
  /** For an AlignedAlloc, log₂ of its alignment; otherwise 0. */
  readonly alignShifts: Uint8Array;
  /** The source line of each op, from 1. */
  readonly lines: Int32Array;
  readonly idCount: number;
  /** The most payload bytes live at once. */
  readonly peakBytes: number;
  readonly liveBytesAtEnd: number;
  /** Oddities that reading worked around, each a sentence for the user. */
  readonly warnings: readonly string[];
}
