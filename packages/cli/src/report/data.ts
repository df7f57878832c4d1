// What the command hands to the page, as JSON.
import type { Comparison, RunResult } from '@heapsmith/driver';
import type { profileHeaps } from '@heapsmith/driver/internal';
import type { Tuning } from '@heapsmith/tuner/allocator';
import type { Remarks } from '../output/remarks.js';

type WorkloadProfile = Awaited<ReturnType<typeof profileHeaps>>[number];
export type HeapProfile = WorkloadProfile['heaps'][number];
type HeapMap = NonNullable<HeapProfile['map']>;

export const DATA_ELEMENT_ID = 'data';
/** The steps in which a cell of a heap map is shared out. */
export const MAP_LEVELS = 20;

export interface PackedMap extends Omit<HeapMap, 'shares'> {
  /** Deflated, in base64. */
  readonly shares: string;
}

export interface HeapData extends Omit<HeapProfile, 'map'> {
  readonly map?: PackedMap;
}

export interface TraceData extends Omit<WorkloadProfile, 'heaps'> {
  readonly name: string;
  readonly isProgram: boolean;
  readonly ops: number;
  readonly peakBytes: number;
  readonly heaps: readonly HeapData[];
}

export type Run = Omit<RunResult, 'samples' | 'rounds' | 'libcSamples'>;

export interface ComparisonData extends Omit<Comparison, 'results'>, Remarks {
  readonly kind: 'comparison';
  readonly results: readonly Run[];
  readonly traces: readonly TraceData[];
}

/** Of a long study, `trials` holds only a sample. */
export interface StudyData extends Omit<Tuning, 'journal' | 'scores'>, Remarks {
  readonly kind: 'study';
  /** What throughput is relative to, in a word or two. */
  readonly baseline: string;
  readonly trialCounts: Readonly<Record<Tuning['trials'][number]['state'], number>>;
  /** The trials that have both a utilization and a throughput. */
  readonly tradeOffs: readonly TradeOff[];
  /** What the page calls the defaults, and then the challenger if there is one. */
  readonly labels: readonly string[];
  readonly traces: readonly TraceData[];
}

export interface TradeOff {
  readonly trial: number;
  readonly utilization: number;
  readonly throughputRatio: number;
  readonly isOnFront: boolean;
}

export type ReportData = ComparisonData | StudyData;
