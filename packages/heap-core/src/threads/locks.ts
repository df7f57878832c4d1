/** Tries before sleeping: most critical sections end sooner than a futex call would. */
const SPINS = 64;

/** Sleeps while the word holds `value`. A browser's main and audio threads may not sleep, so there it returns at once. */
function sleepWhile(words: Int32Array, index: number, value: number, timeoutMs: number): void {
  try {
    Atomics.wait(words, index, value, timeoutMs);
  } catch {
    // The caller loops, which turns the wait into a spin.
  }
}

/** An AudioWorklet has no `performance`. */
function now(): number {
  return (globalThis.performance ?? Date).now();
}

const enum LockState {
  Free,
  Held,
  /** Held, and someone may be asleep on it. */
  Contended,
}

/** A lock in one word of shared memory, which starts as zero. It is not re-entrant. */
export class Mutex {
  readonly #words: Int32Array;
  readonly #index: number;

  constructor(words: Int32Array, index: number) {
    this.#words = words;
    this.#index = index;
  }

  tryLock(): boolean {
    return (
      Atomics.compareExchange(this.#words, this.#index, LockState.Free, LockState.Held) === LockState.Free
    );
  }

  /** Returns false when `timeoutMs` passes first, as it will if the holder has died. */
  lock(timeoutMs: number = Number.POSITIVE_INFINITY): boolean {
    return this.tryLock() || this.#lockContended(timeoutMs);
  }

  unlock(): void {
    if (Atomics.exchange(this.#words, this.#index, LockState.Free) === LockState.Contended) {
      Atomics.notify(this.#words, this.#index, 1);
    }
  }

  #lockContended(timeoutMs: number): boolean {
    const words = this.#words;
    const index = this.#index;
    for (let spin = 0; spin < SPINS; spin++) {
      if (Atomics.load(words, index) === LockState.Free && this.tryLock()) return true;
    }
    const deadline = now() + timeoutMs;
    while (Atomics.exchange(words, index, LockState.Contended) !== LockState.Free) {
      const left = deadline - now();
      if (left <= 0) return false;
      sleepWhile(words, index, LockState.Contended, left);
    }
    return true;
  }
}

const enum BarrierWord {
  Arrived,
  Generation,
}
const BROKEN = -1;

/** A reusable meeting point for `parties` threads, in two words of shared memory, which start as zero. */
export class Barrier {
  readonly #words: Int32Array;
  readonly #index: number;
  readonly #parties: number;

  constructor(words: Int32Array, index: number, parties: number) {
    this.#words = words;
    this.#index = index;
    this.#parties = parties;
  }

  /** Returns once every party has arrived, or false once the barrier is aborted. It looks `spins` times before it sleeps. */
  wait(spins: number = SPINS): boolean {
    const words = this.#words;
    const generationIndex = this.#index + BarrierWord.Generation;
    // Safe to read before arriving: the generation cannot advance until this thread has arrived.
    const generation = Atomics.load(words, generationIndex);
    if (generation === BROKEN) return false;
    if (Atomics.add(words, this.#index + BarrierWord.Arrived, 1) === this.#parties - 1) {
      Atomics.store(words, this.#index + BarrierWord.Arrived, 0);
      Atomics.compareExchange(words, generationIndex, generation, (generation + 1) & 0x7fff_ffff);
      Atomics.notify(words, generationIndex);
    }
    for (let spin = 0; Atomics.load(words, generationIndex) === generation; spin++) {
      if (spin >= spins) sleepWhile(words, generationIndex, generation, Number.POSITIVE_INFINITY);
    }
    return Atomics.load(words, generationIndex) !== BROKEN;
  }

  /** Releases every waiter, now and later. For when a party has died. */
  abort(): void {
    Atomics.store(this.#words, this.#index + BarrierWord.Generation, BROKEN);
    Atomics.notify(this.#words, this.#index + BarrierWord.Generation);
  }
}
