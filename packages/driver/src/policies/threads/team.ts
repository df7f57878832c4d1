import { Heap } from '@heapsmith/heap-core';
import { Isolate } from '../../runners/isolate/isolate.js';
import type { ThreadSetup, tasks } from './worker.js';
import { SIGNAL_WORDS, threadWorkloads } from './workloads.js';

export interface TeamSetup extends Pick<ThreadSetup, 'variant' | 'workload' | 'threads' | 'steps' | 'seed'> {
  readonly maxBytes: number;
  readonly timeoutSeconds: number;
}

/** Means over the repeats of the workload in one pass. */
export interface Pass {
  readonly seconds: number;
  readonly calls: number;
  readonly heapBytes: number;
}

/** Shorter passes mostly time how the threads were woken and where they landed. */
const PASS_SECONDS = 0.1;
/** With the time off the clock, which is most of it for a tiny workload or on a busy machine. */
const LONGEST_PASS_SECONDS = 0.3;

function sharedWords(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(length * 4));
}

type Tasks = typeof tasks;
type Thread = Isolate<Tasks>;

/** The threads that run one variant. A method rejects as an Isolate does when a thread throws, exits or hangs. */
export class Team {
  readonly #heap: Heap;
  readonly #setup: Omit<ThreadSetup, 'thread'>;
  readonly #workers: readonly Thread[];
  /** Prepares and verifies the heap, so that none of that shapes the others' compiled code. */
  readonly #steward: Thread;
  readonly #timeoutSeconds: number;
  #repeats: number = 1;

  constructor({ maxBytes, timeoutSeconds, ...setup }: TeamSetup) {
    const heap = new Heap({ maxBytes, shared: true });
    this.#heap = heap;
    this.#setup = {
      ...setup,
      handle: { buffer: heap.buffer as SharedArrayBuffer, start: 0, end: heap.lo + heap.maxBytes },
      table: sharedWords(setup.threads * threadWorkloads[setup.workload].rowLength(setup.steps)),
      signals: sharedWords(setup.threads * SIGNAL_WORDS),
      barrier: sharedWords(2),
    };
    this.#timeoutSeconds = timeoutSeconds;
    const start = (): Thread => new Isolate(new URL('./worker.js', import.meta.url), 'a thread');
    this.#workers = Array.from({ length: setup.threads }, start);
    this.#steward = start();
  }

  get #everyone(): Thread[] {
    return [...this.#workers, this.#steward];
  }

  async start(): Promise<void> {
    await Promise.all(
      this.#everyone.map((each, thread) =>
        each.run('load', { ...this.#setup, thread }, this.#timeoutSeconds),
      ),
    );
    await this.#ask('share', [this.#steward]);
    await this.#ask('join', this.#everyone);
  }

  /** Repeats the workload, each time on an empty heap, as often as would have made the last pass long enough. */
  async runPass(): Promise<Pass> {
    const repeats = this.#repeats;
    const before = performance.now();
    const byThread = await Promise.all(
      this.#workers.map((thread) => thread.run('work', repeats, this.#timeoutSeconds)),
    );
    let seconds = 0;
    let calls = 0;
    for (let repeat = 0; repeat < repeats; repeat++) {
      const work = byThread.map((each) => each[repeat]);
      seconds +=
        (Math.max(...work.map(({ end }) => end)) - Math.min(...work.map(({ start }) => start))) / 1000;
      calls += work.reduce((total, each) => total + each.calls, 0);
    }
    const elapsed = (performance.now() - before) / 1000;
    this.#repeats = Math.ceil(repeats * Math.min(PASS_SECONDS / seconds, LONGEST_PASS_SECONDS / elapsed));
    return { seconds: seconds / repeats, calls: calls / repeats, heapBytes: this.#heap.peakBytes };
  }

  /** Rejects unless the last pass left a sound heap. */
  async verify(): Promise<void> {
    await this.#ask('verify', [this.#steward]);
  }

  close(): void {
    for (const thread of this.#everyone) thread.close();
  }

  #ask<K extends Exclude<keyof Tasks, 'load' | 'work'>>(
    task: K,
    threads: readonly Thread[],
  ): Promise<Awaited<ReturnType<Tasks[K]>>[]> {
    return Promise.all(threads.map((thread) => thread.run(task, undefined, this.#timeoutSeconds)));
  }
}
