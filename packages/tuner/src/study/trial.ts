import type { Configuration } from '../space/params.js';

export type Direction = 'minimize' | 'maximize';

/** A configuration that the study wants evaluated. */
export interface PendingTrial<P = Configuration> {
  /** From 0, in the order of asking. */
  readonly number: number;
  readonly params: P;
}

export interface CompleteTrial<P = Configuration> extends PendingTrial<P> {
  readonly state: 'complete';
  /** The objective; with several, the first. */
  readonly value: number;
  /** One for each direction. */
  readonly values: readonly number[];
}

export interface PrunedTrial<P = Configuration> extends PendingTrial<P> {
  readonly state: 'pruned';
  /** What it would probably have scored, when that is known. */
  readonly estimates?: readonly number[];
}

export interface FailedTrial<P = Configuration> extends PendingTrial<P> {
  readonly state: 'failed';
  readonly reason: string;
}

export type Trial<P = Configuration> = CompleteTrial<P> | PrunedTrial<P> | FailedTrial<P>;

/** A finished trial, with all that the journal keeps beside it. */
export interface TrialRecord {
  readonly trial: Trial;
  readonly technique: string;
  readonly memo?: readonly number[];
  /** Measurements behind the value, as JSON data. */
  readonly details?: unknown;
}

/** The values that a search can learn from. */
export function valuesOf(trial: Trial<unknown>): readonly number[] | undefined {
  return trial.state === 'complete' ? trial.values : trial.state === 'pruned' ? trial.estimates : undefined;
}
