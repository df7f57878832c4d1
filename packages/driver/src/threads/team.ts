import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Heap } from '@heapsmith/heap-core';
import { COMPILE_GRACE_MS } from '../isolate/grace.js';
import type { Shift, ThreadSetup, ThreadTask } from './worker.js';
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

/** The threads that run one variant. A method rejects when a thread throws, exits or hangs. */
export class Team {
  readonly #heap: Heap;
  readonly #workers: Worker[];
  /** Prepares and verifies the heap. V8 runs a strategy fastest in a thread that has opened it only once. */
  readonly #steward: Worker;
  readonly #timeoutSeconds: number;
  readonly #lost: Promise<never>;

  constructor({ maxBytes, timeoutSeconds, ...setup }: TeamSetup) {
    const heap = new Heap({ maxBytes, shared: true });
    const shared = {
      handle: { buffer: heap.buffer as SharedArrayBuffer, start: 0, end: heap.lo + heap.maxBytes },
      table: sharedWords(setup.threads * threadWorkloads[setup.workload].rowLength(setup.steps)),
      signals: sharedWords(setup.threads * SIGNAL_WORDS),
      barrier: sharedWords(2),
    };
    this.#heap = heap;
    this.#timeoutSeconds = timeoutSeconds;
    const spawn = (thread: number): Worker => {
      const workerData: ThreadSetup = { ...setup, ...shared, thread };
      return new Worker(new URL('./worker.js', import.meta.url), { workerData, execArgv: [] });
    };
    this.#workers = Array.from({ length: setup.threads }, (_, thread) => spawn(thread));
    this.#steward = spawn(setup.threads);
    this.#lost = new Promise((_, reject) => {
      for (const worker of this.#everyone) {
        worker
          .on('error', reject)
          .on('exit', (status: number) => reject(new Error(`a thread ended with status ${status}`)));
      }
    });
    // Threads also end when the team is closed, and then nobody is waiting.
    this.#lost.catch(() => undefined);
  }

  get #everyone(): Worker[] {
    return [...this.#workers, this.#steward];
  }

  async start(): Promise<void> {
    await this.#ask('share', [this.#steward]);
    await this.#ask('join', this.#everyone);
  }

  async runPass(): Promise<Pass> {
    await this.#ask('rewind', [this.#steward]);
    const shifts = (await this.#ask('work', this.#workers)) as Shift[];
    const milliseconds =
      Math.max(...shifts.map(({ end }) => end)) - Math.min(...shifts.map(({ start }) => start));
    const calls = shifts.reduce((total, shift) => total + shift.calls, 0);
    return { seconds: milliseconds / 1000, calls, heapBytes: this.#heap.peakBytes };
  }

  /** Rejects unless the last pass left a sound heap. */
  async verify(): Promise<void> {
    await this.#ask('verify', [this.#steward]);
  }

  close(): void {
    setTimeout(() => {
      for (const worker of this.#everyone) void worker.terminate();
    }, COMPILE_GRACE_MS);
  }

  async #ask(task: ThreadTask, workers: readonly Worker[]): Promise<unknown[]> {
    let timer: NodeJS.Timeout | undefined;
    const hung = new Promise<never>((_, reject) => {
      const error = new Error(`the threads did not finish in ${this.#timeoutSeconds} s`);
      timer = setTimeout(reject, this.#timeoutSeconds * 1000, error);
    });
    const replies = workers.map(async (worker) => {
      worker.postMessage(task);
      return (await once(worker, 'message'))[0];
    });
    try {
      return await Promise.race([Promise.all(replies), this.#lost, hung]);
    } finally {
      clearTimeout(timer);
    }
  }
}
