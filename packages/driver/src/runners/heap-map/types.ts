import type { Heap } from '@heapsmith/heap-core';

/** Without `sbrk`, a heap is one stretch from `lo`. */
export type MappedHeap = Pick<Heap, 'lo' | 'hi' | 'size' | 'peakBytes' | 'pageSize' | 'contains'> &
  Partial<Pick<Heap, 'sbrk'>>;

/** What a byte of the heap is spent on. The order is that of a split, and of a map's planes. */
export const enum Part {
  /** Asked for, and not yet freed. */
  Payload,
  /** Headers, footers and tables, and whatever else the strategy holds that is neither usable nor free. */
  Metadata,
  /** Usable, but not asked for. */
  Padding,
  Free,
  /** Not payload, in a heap whose blocks cannot be walked. */
  Unknown,
  Count,
}

/** How finely a profile is taken. */
export interface Detail {
  /** The most points in a timeline. */
  readonly points: number;
  /** The most moments at which the heap is mapped: at least 2. */
  readonly frames: number;
  /** The most cells in a map. */
  readonly cells: number;
  /** The steps in which a cell is shared out among the parts: at most 255. */
  readonly levels: number;
}

/** A heap at several moments. Addresses that it holds at none of them are left out. */
export interface HeapMap {
  readonly cellBytes: number;
  readonly cells: number;
  /** In levels, at `(frame * Part.Count + part) * cells + cell`. */
  readonly shares: Uint8Array;
  /** For each frame, the exact bytes in each part. They add up to the heap's size. */
  readonly splits: readonly (readonly number[])[];
}

export interface MapRequest extends Pick<Detail, 'cells' | 'levels'> {
  /** The numbers of ops after which to look at the heap, in rising order. */
  readonly stops: readonly number[];
  readonly cellBytes: number;
  /** Whether to call the allocator's `blocks()`. */
  readonly walks: boolean;
}

/** One contender on one workload. */
export interface HeapProfile {
  readonly strategy: string;
  /** The most bytes held in each stretch of the timeline. */
  readonly sizes?: readonly number[];
  readonly map?: HeapMap;
  /** Why something is missing, or the map tells only payload from the rest. */
  readonly problem?: string;
}

/** The moments at which a workload is looked at, each as the number of ops done. */
export interface Schedule {
  /** The end of each stretch of the timeline. */
  readonly points: readonly number[];
  /** The most payload bytes live in each stretch. */
  readonly live: readonly number[];
  readonly frames: readonly number[];
  /** The frame with the most live bytes. */
  readonly peakFrame: number;
}

export interface WorkloadProfile extends Schedule {
  readonly heaps: readonly HeapProfile[];
}
