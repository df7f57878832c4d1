import type { Params } from '@heapsmith/heap-core';
import type { Valid } from '../evaluator.js';
import { atOp, during, InvalidRun } from '../failure.js';
import { blame, DEFAULT_TIMEOUT_SECONDS, Isolate, LostWorker } from '../isolate/isolate.js';
import type { StrategyRef } from '../strategy/load.js';
import type { Workload } from '../workload.js';
import { STRETCH_OPS } from './replayer.js';
import type { Timer } from './rounds.js';
import { FIRST_PASS_AFTER_RESET } from './stopwatch.js';

export interface TimingJob {
  readonly source: StrategyRef;
  readonly params: Params;
  readonly workload: Workload;
  readonly heapLimit: number;
  readonly writes: boolean;
  readonly validated: Valid | undefined;
}

export interface Patience {
  readonly timeoutSeconds: number;
  onHang(): void;
}

/** Times one configuration on one workload, in an isolate that runs nothing else. Failures are InvalidRuns. */
export class IsolatedTimer implements Timer {
  recreates: boolean = false;
  threadId: number | undefined;
  readonly #job: TimingJob;
  readonly #patience: Patience;
  #isolate: Isolate = new Isolate();

  private constructor(job: TimingJob, patience: Patience) {
    this.#job = job;
    this.#patience = patience;
  }

  static async open(job: TimingJob, patience: Patience): Promise<IsolatedTimer> {
    const timer = new IsolatedTimer(job, patience);
    await timer.#start();
    return timer;
  }

  async sample(milliseconds: number): Promise<number> {
    try {
      return await this.#located(this.#isolate.run('sample', milliseconds, this.#patience.timeoutSeconds));
    } catch (error) {
      if (this.recreates || this.#isolate.pass !== FIRST_PASS_AFTER_RESET) throw error;
      // A strategy that wraps one of ours inherits a reset() that knows nothing of the wrapper's own state.
      await this.close();
      this.recreates = true;
      this.#isolate = new Isolate();
      await this.#start();
      return this.sample(milliseconds);
    }
  }

  async finish(): Promise<void> {
    await this.#located(this.#isolate.run('finishTiming', undefined, this.#patience.timeoutSeconds));
  }

  close(): Promise<void> {
    return this.#isolate.close();
  }

  async #start(): Promise<void> {
    const job = { ...this.#job, recreate: this.recreates };
    const timeoutSeconds = Math.max(this.#patience.timeoutSeconds, DEFAULT_TIMEOUT_SECONDS);
    try {
      this.threadId = await this.#located(this.#isolate.run('startTiming', job, timeoutSeconds));
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async #located<T>(task: Promise<T>): Promise<T> {
    try {
      return await task;
    } catch (error) {
      if (!(error instanceof LostWorker)) throw error;
      if (error.failure.kind === 'hung') this.#patience.onHang();
      const { op, pass } = this.#isolate;
      const failure = blame(error, op < 0 ? 'the strategy' : `one of the next ${STRETCH_OPS} calls`);
      throw new InvalidRun(during(`in timed pass ${pass}`, atOp(this.#job.workload, op, failure)));
    }
  }
}
