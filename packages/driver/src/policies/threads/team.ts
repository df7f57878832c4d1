import { Heap } from '@heapsmith/heap-core';
import { Isolate } from '../../runners/isolate/isolate.js';
import type { ThreadSetup, tasks } from './worker.js';
import { SIGNAL_WORDS, threadWorkloads } from './workloads.js';

export interface TeamSetup extends Pick<ThreadSetup, 'variant' | 'workload' | 'threads' | 'steps' | 'seed'> {
  readonly maxBytes: number;
  readonly timeoutSeconds: number;
}

export interface Pass {
  readonly seconds: number;
  readonly calls: number;
  readonly heapBytes: number;
}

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
  /** Prepares and verifies the heap. V8 runs a strategy fastest in a thread that has opened it only once. */
  readonly #steward: Thread;
  readonly #timeoutSeconds: number;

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

  async runPass(): Promise<Pass> {
    await this.#ask('rewind', [this.#steward]);
    const work = await this.#ask('work', this.#workers);
    const milliseconds =
      Math.max(...work.map(({ end }) => end)) - Math.min(...work.map(({ start }) => start));
    const calls = work.reduce((total, each) => total + each.calls, 0);
    return { seconds: milliseconds / 1000, calls, heapBytes: this.#heap.peakBytes };
  }

  /** Rejects unless the last pass left a sound heap. */
  async verify(): Promise<void> {
    await this.#ask('verify', [this.#steward]);
  }

  close(): void {
    for (const thread of this.#everyone) thread.close();
  }

  #ask<K extends Exclude<keyof Tasks, 'load'>>(
    task: K,
    threads: readonly Thread[],
  ): Promise<Awaited<ReturnType<Tasks[K]>>[]> {
    return Promise.all(threads.map((thread) => thread.run(task, undefined, this.#timeoutSeconds)));
  }
}
