import type { Observation } from '../samplers/sampler.js';
import { type CompleteTrial, type Trial, valuesOf } from './trial.js';

/** A configuration that has completed at least once. */
export interface Measured {
  /** Its first complete trial, with the means of all its values. */
  readonly trial: CompleteTrial;
  /** The last of its trials that gave a value. */
  readonly latest: Observation;
  /** Its trials, however they ended. */
  readonly attempts: number;
  /** Those that gave a value. */
  readonly count: number;
}

/** A study's trials, gathered by configuration. */
export class Measurements {
  readonly #byKey: Map<string, Measured> = new Map();

  get complete(): Measured[] {
    return [...this.#byKey.values()];
  }

  add(key: string, trial: Trial, observation: Observation): void {
    const known = this.#byKey.get(key);
    if (!known) {
      if (trial.state === 'complete')
        this.#byKey.set(key, { trial, latest: observation, attempts: 1, count: 1 });
      return;
    }
    const attempts = known.attempts + 1;
    // A pruned repeat counts too, or the mean would be of the lucky ones.
    const fresh = valuesOf(trial);
    if (!fresh) {
      this.#byKey.set(key, { ...known, attempts });
      return;
    }
    const count = known.count + 1;
    const values = known.trial.values.map((mean, index) => mean + (fresh[index] / count - mean / count));
    this.#byKey.set(key, {
      trial: { ...known.trial, value: values[0], values },
      latest: observation,
      attempts,
      count,
    });
  }
}
