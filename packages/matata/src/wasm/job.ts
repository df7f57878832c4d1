import { Mutex } from '@heapsmith/heap-core';
import { JobBarrier } from './job-barrier.js';
import type { Layout } from './layout.js';

/** One pass over one matrix, as it is posted to each thread. Places are byte addresses. */
export interface Job {
  readonly plan: Layout;
  /** A power of two that every entry is multiplied by as it is packed. */
  readonly scale: number;
  readonly input: number;
  readonly output: number;
  readonly packed: number;
  readonly tiles: number;
  readonly control: number;
}

export const enum Pause {
  AfterLayer,
  /** The thread may go on only when all have come this far. */
  AtBarrier,
}

/** A thread's work on a job. It leaves the waiting to whoever runs it: a worker blocks, the caller awaits. */
export type Share = Generator<Pause, void, void>;

/** The mutex is held for one comparison, so a wait this long means that its holder has died. */
const LOCK_TIMEOUT_MS = 10_000;

/** Indices of 32-bit words. The first two hold the largest diagonal entry as a float64. */
const enum Word {
  Mutex = 2,
  NextPackTask = 3,
  NextProductTask = 4,
  Barrier = 5,
  Count = 6,
}
export const CONTROL_BYTES: number = Word.Count * Int32Array.BYTES_PER_ELEMENT;

/** One thread's handle on what the threads of a job share. */
export class JobControl {
  readonly barrier: JobBarrier;
  readonly #mutex: Mutex;
  readonly #words: Int32Array;
  readonly #largest: Float64Array;

  constructor(buffer: ArrayBufferLike, { control, plan }: Job) {
    this.#words = new Int32Array(buffer, control, Word.Count);
    this.#largest = new Float64Array(buffer, control, 1);
    this.#mutex = new Mutex(this.#words, Word.Mutex);
    this.barrier = new JobBarrier(this.#words, Word.Barrier, plan.threads);
  }

  /** For the caller, before any thread starts. */
  reset(): void {
    this.#words.fill(0);
  }

  /** Each number from 0 up goes to exactly one thread. */
  claimPackTask(): number {
    return Atomics.add(this.#words, Word.NextPackTask, 1);
  }

  claimProductTask(): number {
    return Atomics.add(this.#words, Word.NextProductTask, 1);
  }

  /** NaN counts as larger than any number. */
  offerLargest(value: number): void {
    if (!this.#mutex.lock(LOCK_TIMEOUT_MS)) throw new Error('A matata worker died holding the lock.');
    this.#largest[0] = Math.max(this.#largest[0], value);
    this.#mutex.unlock();
  }

  /** Safe to read without the mutex after the barrier, or the end of the job: all offers come before. */
  get largest(): number {
    return this.#largest[0];
  }
}
