import type { Configuration } from '../space/search-space.js';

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

/** The trials that no other matches or beats in every objective. */
export class Front {
  /** Best first in the first objective. */
  trials: readonly CompleteTrial[] = [];
  /** For each objective, 1 to minimise and −1 to maximise. */
  readonly #signs: readonly number[];

  constructor(signs: readonly number[]) {
    this.#signs = signs;
  }

  #covers(a: CompleteTrial, b: CompleteTrial): boolean {
    return this.#signs.every((sign, index) => sign * a.values[index] <= sign * b.values[index]);
  }

  /** Takes a trial in if it belongs here, and returns its gain. */
  admit(trial: CompleteTrial): number {
    if (this.trials.some((other) => this.#covers(other, trial))) return 0;
    const [leader] = this.trials;
    this.trials = [...this.trials.filter((other) => !this.#covers(trial, other)), trial].sort(
      (a, b) => this.#signs[0] * (a.value - b.value),
    );
    return leader && this.#signs.length === 1 ? Math.abs(leader.value - trial.value) : Infinity;
  }
}
