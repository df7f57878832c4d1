/** Long enough to spare most wake-ups, and short enough to cost little when threads share a core. */
const SPIN_MS = 0.2;

/** Polls for a moment before the caller resorts to sleeping. Returns whether `isReady` came true. */
export function spinUntil(isReady: () => boolean): boolean {
  const deadline = performance.now() + SPIN_MS;
  while (!isReady()) if (performance.now() > deadline) return false;
  return true;
}

/**
 * One thread's handle on a barrier in one word of shared memory, which counts arrivals from zero.
 * Unlike heap-core's, it can be awaited: a blocked caller would never hear that a worker has died.
 */
export class JobBarrier {
  readonly #words: Int32Array;
  readonly #index: number;
  readonly #parties: number;
  /** The count at which everyone has arrived as often as this thread has. */
  #goal: number = 0;

  constructor(words: Int32Array, index: number, parties: number) {
    this.#words = words;
    this.#index = index;
    this.#parties = parties;
  }

  /** Arrives without waiting for the others. */
  arrive(): void {
    this.#goal += this.#parties;
    if (Atomics.add(this.#words, this.#index, 1) + 1 === this.#goal) Atomics.notify(this.#words, this.#index);
  }

  wait(): void {
    if (this.#arriveAndSpin()) return;
    for (let seen = this.#count(); seen < this.#goal; seen = this.#count()) {
      Atomics.wait(this.#words, this.#index, seen);
    }
  }

  async waitAsync(nextTurn: () => Promise<void>): Promise<void> {
    if (this.#arriveAndSpin()) return;
    for (let seen = this.#count(); seen < this.#goal; seen = this.#count()) {
      // Older browsers have no waitAsync, and must poll.
      await (Atomics.waitAsync ? Atomics.waitAsync(this.#words, this.#index, seen).value : nextTurn());
    }
  }

  /** Releases every waiter, now and later. For when a party has died. */
  abort(): void {
    Atomics.store(this.#words, this.#index, 2 ** 30);
    Atomics.notify(this.#words, this.#index);
  }

  #arriveAndSpin(): boolean {
    this.arrive();
    return spinUntil(() => this.#count() >= this.#goal);
  }

  #count(): number {
    return Atomics.load(this.#words, this.#index);
  }
}
