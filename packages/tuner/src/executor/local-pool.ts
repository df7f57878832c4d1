import { availableParallelism } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import type { Workload } from '@heapsmith/driver/internal';
import { Piscina } from 'piscina';
import { reasonOf } from '../study/study.js';
import type { Calibration } from './calibration.js';
import type { Assignment, Executor, Job, Outcome } from './executor.js';
import type { Started, Task, ThreadData } from './trial-thread.js';

const TICK_MS = 100;
/** Node 20 can abort when a thread is ended while V8 is still compiling for it, so threads first rest this long. */
const REST_MS = 200;
const LONGEST_CLOSE_MS = 800;
/** More trials at once leave each one less to learn from. */
const MOST_BY_DEFAULT = 8;

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MOST_BY_DEFAULT);
}

interface Watch {
  readonly stop: AbortController;
  readonly timeLimitMs: number;
  progress?: Int32Array;
  seen: string;
  ticks: number;
  stillTicks: number;
}

/** The same workload in shared memory, so that each thread does not get a copy. */
function shared(workload: Workload): Workload {
  const fields = Object.entries(workload).map(([name, field]: [string, unknown]) => {
    if (!(field instanceof Uint8Array || field instanceof Int32Array)) return [name, field];
    const buffer = new SharedArrayBuffer(field.byteLength);
    const copy = field instanceof Uint8Array ? new Uint8Array(buffer) : new Int32Array(buffer);
    copy.set(field);
    return [name, copy];
  });
  return Object.fromEntries(fields);
}

/** Runs trials on this machine's threads. A thread that hangs or exits fails its trial and is replaced. */
export class LocalPool implements Executor {
  readonly capacity: number;
  readonly #pool: Piscina<Task, Outcome>;
  readonly #timeoutSeconds: number;
  readonly #watches: Map<number, Watch> = new Map();
  readonly #watchdog: NodeJS.Timeout;
  #nextId: number = 0;
  #busyAt: number = 0;
  #closing: Promise<void> | undefined;

  constructor(assignment: Assignment, { anchors }: Calibration, threads: number) {
    this.capacity = threads;
    this.#timeoutSeconds = assignment.rules.timeoutSeconds;
    const workerData: ThreadData = { ...assignment, workloads: assignment.workloads.map(shared), anchors };
    this.#pool = new Piscina({
      filename: new URL('./trial-thread.js', import.meta.url).href,
      minThreads: threads,
      maxThreads: threads,
      execArgv: [],
      workerData,
    });
    this.#pool.on('message', ({ id, progress }: Started) => {
      const watch = this.#watches.get(id);
      if (watch) watch.progress = progress;
    });
    // A thread that dies between trials is replaced, and no trial is to blame.
    this.#pool.on('error', () => {});
    this.#watchdog = setInterval(() => this.#tick(), TICK_MS);
  }

  /** Counts ticks, not time, so that a suspended process is not taken for hung. */
  #tick(): void {
    for (const watch of this.#watches.values()) {
      if (!watch.progress) continue;
      const now = watch.progress.join();
      watch.stillTicks = now === watch.seen ? watch.stillTicks + 1 : 0;
      watch.seen = now;
      if (watch.stillTicks * TICK_MS >= 1000 * this.#timeoutSeconds) {
        watch.stop.abort(`the strategy hung: a call did not return in ${this.#timeoutSeconds} s`);
      } else if (watch.ticks++ * TICK_MS >= watch.timeLimitMs) {
        watch.stop.abort(`timed out after ${Number((watch.timeLimitMs / 1000).toFixed(1))} s`);
      }
    }
  }

  async run(job: Job): Promise<Outcome> {
    if (this.#closing) throw new Error('The pool is closed.');
    const id = this.#nextId++;
    const stop = new AbortController();
    this.#watches.set(id, {
      stop,
      timeLimitMs: job.timeLimitMs ?? Infinity,
      seen: '',
      ticks: 0,
      stillTicks: 0,
    });
    try {
      return await this.#pool.run({ ...job, id }, { signal: stop.signal });
    } catch (error) {
      if (this.#closing) throw error;
      return { state: 'failed', reason: stop.signal.reason ?? `its thread was lost: ${reasonOf(error)}` };
    } finally {
      this.#watches.delete(id);
      this.#busyAt = performance.now();
    }
  }

  async #endThreads(): Promise<void> {
    clearInterval(this.#watchdog);
    const deadline = performance.now() + LONGEST_CLOSE_MS;
    const isRested = (): boolean => this.#watches.size === 0 && performance.now() - this.#busyAt >= REST_MS;
    while (!isRested() && performance.now() < deadline) await setTimeout(REST_MS / 4);
    await this.#pool.destroy();
  }

  close(): Promise<void> {
    this.#closing ??= this.#endThreads();
    return this.#closing;
  }
}
