import type { CompleteTrial } from './trial.js';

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
