import { seededRandom } from '@heapsmith/heap-core/internal';

/** Seeded draws. */
export class Dice {
  readonly #random: () => number;
  /** Drawn ahead, as a call for each number would box it. */
  readonly #batch = new Float64Array(256);
  #left = 0;

  constructor(seed: number, stream: number) {
    this.#random = seededRandom(seed, stream);
  }

  /** From 0 up to 1. */
  fraction(): number {
    if (this.#left === 0) this.#refill();
    return this.#batch[--this.#left];
  }

  #refill(): void {
    while (this.#left < this.#batch.length) this.#batch[this.#left++] = this.#random();
  }

  below(limit: number): number {
    return (this.fraction() * limit) | 0;
  }

  oneIn(count: number): boolean {
    return this.fraction() * count < 1;
  }

  /** An integer from `low` to `high`, with every order of magnitude as likely. */
  spread(low: number, high: number): number {
    return (low * Math.exp(this.fraction() * Math.log((high + 1) / low))) | 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
