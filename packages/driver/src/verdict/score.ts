import { checkOptions } from '@heapsmith/heap-core/internal';
import type { Scoring } from '@heapsmith/traces';
import { geometricMean } from './statistics.js';

/** Heaps smaller than this all count as this large, so that tiny traces do not turn on a few bytes. */
const SMALL_HEAP_BYTES: number = 40 * 1024;
export const DEFAULT_WEIGHT = 0.5;

/** Index = 100 × utilization^weight × min(1, throughputRatio)^(1 − weight). */
export interface Formula {
  readonly weight: number;
  /** Speed beyond the baseline's counts too. */
  readonly isUncapped?: boolean;
}

export function speedCapOf({ isUncapped }: Partial<Formula>): number {
  return isUncapped ? Number.POSITIVE_INFINITY : 1;
}

export interface ScoredRun {
  readonly scoring: Scoring;
  readonly valid: boolean;
  readonly utilization: number;
  readonly throughputRatio: number;
}

export interface Score {
  /** From 0 to 1. */
  readonly utilization: number;
  /** Throughput over the baseline's, not capped. */
  readonly throughputRatio: number;
  /** From 0 to 100. */
  readonly perfIndex: number;
}

export function utilizationOf(peakBytes: number, heapBytes: number): number {
  return Math.max(peakBytes, SMALL_HEAP_BYTES) / Math.max(heapBytes, SMALL_HEAP_BYTES);
}

/** The runs that count toward a measure. When none is meant to, all do, so that there is a figure. */
export function countingToward<R extends { readonly scoring: Scoring }>(
  measure: 'utilization' | 'throughput',
  runs: readonly R[],
): readonly R[] {
  const counted = runs.filter(({ scoring }) => scoring === 'both' || scoring === measure);
  return counted.length > 0 ? counted : runs;
}

/** Geometric means over the runs. One invalid run makes all of them 0, whatever its trace's weight. */
export function score(runs: readonly ScoredRun[], formula: Partial<Formula> = {}): Score {
  checkOptions('score', formula, ['weight', 'isUncapped']);
  const { weight = DEFAULT_WEIGHT } = formula;
  if (runs.length === 0 || runs.some(({ valid }) => !valid)) {
    return { utilization: 0, throughputRatio: 0, perfIndex: 0 };
  }
  const utilization = geometricMean(countingToward('utilization', runs).map((run) => run.utilization));
  const ratios = countingToward('throughput', runs).map((run) => run.throughputRatio);
  const speed = geometricMean(ratios.map((ratio) => Math.min(speedCapOf(formula), ratio)));
  const perfIndex = 100 * utilization ** weight * speed ** (1 - weight);
  return { utilization, throughputRatio: geometricMean(ratios), perfIndex };
}
