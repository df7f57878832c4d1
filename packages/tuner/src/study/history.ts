import type { Observation } from '../samplers/sampler.js';
import type { Random, SearchSpace } from '../space/search-space.js';
import { type CompleteTrial, type Direction, type TrialRecord, valuesOf } from './trial.js';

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
  #front: CompleteTrial[] = [];

  constructor(space: SearchSpace, directions: readonly Direction[]) {
    this.#space = space;
    this.#signs = directions.map((direction) => (direction === 'minimize' ? 1 : -1));
  }

  /** The complete trials that no other matches or beats in every objective, best first in the first one. */
  get front(): readonly CompleteTrial[] {
    return this.#front;
  }

  #covers(a: CompleteTrial, b: CompleteTrial): boolean {
    return this.#signs.every((sign, index) => sign * a.values[index] <= sign * b.values[index]);
  }

  /** Puts a trial on the front if it belongs there, and returns its gain. */
  #admit(trial: CompleteTrial): number {
    if (this.#front.some((other) => this.#covers(other, trial))) return 0;
    const [leader] = this.#front;
    this.#front = [...this.#front.filter((other) => !this.#covers(trial, other)), trial];
    this.#front.sort((a, b) => this.#signs[0] * (a.value - b.value));
    return leader && this.#signs.length === 1 ? Math.abs(leader.value - trial.value) : Infinity;
  }

  add(record: TrialRecord): void {
    const { trial, technique, memo } = record;
    const values = valuesOf(trial);
    const observation: Observation = {
      point: this.#space.encode(trial.params),
      technique,
      memo,
      loss: values ? this.#signs[0] * values[0] : Infinity,
      gain: trial.state === 'complete' ? this.#admit(trial) : 0,
    };
    this.records.push(record);
    this.#history.push(observation);
    const rank = this.#ranked.findLastIndex(({ loss }) => loss <= observation.loss) + 1;
    this.#ranked.splice(rank, 0, observation);
  }

  /** Several objectives are blended with fresh random weights each time, which spreads trials along the front. */
  observe(random: Random): Observations {
    if (this.#signs.length === 1 || this.#front.length === 0)
      return { history: this.#history, ranked: this.#ranked };
    const scalers = this.#signs.map((sign, index) => {
      const losses = this.#front.map(({ values }) => sign * values[index]);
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
