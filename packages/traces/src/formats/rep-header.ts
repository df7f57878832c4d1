import { OpFault } from '../fault.js';
import type { Scoring } from '../trace.js';

/** Indexed by a header's weight. */
export const SCORING_BY_WEIGHT: readonly Scoring[] = ['none', 'both', 'utilization', 'throughput'];

export interface RepHeader {
  readonly format: string;
  readonly scoring: Scoring;
  /** A claim to compare with the ops. Nothing is ever sized by it. */
  readonly ops?: number;
}

export function interpretHeader(numbers: readonly number[]): RepHeader {
  if (numbers.length === 0) return { format: 'no-header', scoring: 'both' };
  if (numbers.length === 2) return { format: 'two-line-header', scoring: 'both', ops: numbers[1] };
  if (numbers.length !== 4) {
    throw new OpFault(`a header has two or four numbers, but this one has ${numbers.length}.`);
  }
  const [first, , ops, last] = numbers;
  return first < SCORING_BY_WEIGHT.length
    ? { format: 'weight-first', scoring: SCORING_BY_WEIGHT[first], ops }
    : { format: 'classic', scoring: SCORING_BY_WEIGHT[last] ?? 'both', ops };
}
