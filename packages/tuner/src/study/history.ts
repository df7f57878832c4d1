import type { Observation } from '../samplers/sampler.js';
import type { Random, SearchSpace } from '../space/search-space.js';
import { type Estimates, estimate } from './estimates.js';
import { Measurements } from './measurements.js';
import { type CompleteTrial, type Direction, Front, type TrialRecord, valuesOf } from './trial.js';

/** The weight of the sum beside the worst objective, which keeps a blend from ignoring the others. */
const SUM_WEIGHT = 0.05;

interface Observations {
  readonly history: readonly Observation[];
  readonly ranked: readonly Observation[];
}

function byLoss(a: Observation, b: Observation): number {
  return a.loss < b.loss ? -1 : Number(a.loss > b.loss);
}

/** The finished trials of a study: which are best, and how samplers see them. */
export class History {
  readonly records: TrialRecord[] = [];
  readonly #space: SearchSpace;
  readonly #signs: readonly number[];
  readonly #history: Observation[] = [];
  readonly #ranked: Observation[] = [];
  readonly #front: Front;
  readonly #measurements: Measurements = new Measurements();
  #measuredCount: number = 0;
  #estimates: Estimates | undefined;

  constructor(space: SearchSpace, directions: readonly Direction[], records: readonly TrialRecord[]) {
    this.#space = space;
    this.#signs = directions.map((direction) => (direction === 'minimize' ? 1 : -1));
    this.#front = new Front(this.#signs);
    for (const record of records) this.add(record);
  }

  /** What the trials say together, which is how a noisy study ranks them. */
  get estimates(): Estimates {
    for (; this.#measuredCount < this.records.length; this.#measuredCount++) {
      const { trial } = this.records[this.#measuredCount];
      this.#measurements.add(this.#space.keyOf(trial.params), trial, this.#history[this.#measuredCount]);
    }
    this.#estimates ??= estimate(this.#space, this.#signs, this.#history, this.#measurements);
    return this.#estimates;
  }

  /** By each trial's own values. */
  get front(): readonly CompleteTrial[] {
    return this.#front.trials;
  }

  add(record: TrialRecord): void {
    const { trial, technique, memo } = record;
    const values = valuesOf(trial);
    const observation: Observation = {
      point: this.#space.encode(trial.params),
      technique,
      memo,
      loss: values ? this.#signs[0] * values[0] : Infinity,
      gain: trial.state === 'complete' ? this.#front.admit(trial) : 0,
    };
    this.#estimates = undefined;
    this.records.push(record);
    this.#history.push(observation);
    const rank = this.#ranked.findLastIndex(({ loss }) => loss <= observation.loss) + 1;
    this.#ranked.splice(rank, 0, observation);
  }

  /** Several objectives are blended with fresh random weights each time, which spreads trials along the front. */
  observe(random: Random): Observations {
    if (this.#signs.length === 1 || this.front.length === 0)
      return { history: this.#history, ranked: this.#ranked };
    const scalers = this.#signs.map((sign, index) => {
      const losses = this.front.map(({ values }) => sign * values[index]);
      const least = losses.reduce((a, b) => Math.min(a, b));
      const range = losses.reduce((a, b) => Math.max(a, b)) - least || Math.abs(least) || 1;
      const weight = -Math.log(1 - random()) / range;
      return (value: number): number => weight * (sign * value - least);
    });
    const history = this.#history.map((observation, index): Observation => {
      const scaled = valuesOf(this.records[index].trial)?.map((value, objective) =>
        scalers[objective](value),
      );
      if (!scaled) return observation;
      return { ...observation, loss: Math.max(...scaled) + SUM_WEIGHT * scaled.reduce((a, b) => a + b) };
    });
    return { history, ranked: history.toSorted(byLoss) };
  }
}
