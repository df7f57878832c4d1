import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { Halt, InvalidRun } from '../../verdict/failure.js';
import type { SlowestOp } from '../longest-call.js';
import { inTimedPass } from '../progress.js';
import type { Timer } from '../runner.js';
import type { Source } from './instance.js';
import { Isolate } from './isolate.js';
import { FIRST_PASS_AFTER_RESET, type TimingJob } from './stopwatch.js';
import type { Tasks } from './tasks.js';

export const TASKS: URL = new URL('./tasks.js', import.meta.url);

/** Times one job in an isolate that runs nothing else, so that V8 compiles the loop for that allocator alone. */
export class IsolateTimer implements Timer {
  threadId: number | undefined;
  readonly #source: Source;
  readonly #remarks: Set<string>;
  #job: TimingJob;
  #isolate: Isolate<Tasks> = new Isolate(TASKS);

  constructor(source: Source, job: TimingJob, remarks: Set<string>) {
    this.#source = source;
    this.#job = job;
    this.#remarks = remarks;
  }

  async start(): Promise<this> {
    const seconds = Math.max(this.#job.timeoutSeconds, DEFAULT_TIMEOUT_SECONDS);
    try {
      await this.#located(
        this.#isolate.run('load', { source: this.#source, isForOne: !this.#job.recreate }, seconds),
      );
      this.threadId = await this.#located(this.#isolate.run('startTiming', this.#job, seconds));
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async sample(milliseconds: number): Promise<number> {
    let cause = 'does not reuse what is freed';
    try {
      const rate = await this.#located(this.#isolate.run('sample', milliseconds, this.#job.timeoutSeconds));
      if (rate !== undefined) return rate;
    } catch (error) {
      // A strategy that wraps one of ours inherits a reset() that knows nothing of the wrapper's own state.
      if (this.#job.recreate || this.#isolate.pass !== FIRST_PASS_AFTER_RESET) throw error;
      cause = 'does not repeat itself after reset()';
    }
    await this.close();
    this.#job = { ...this.#job, recreate: true };
    this.#isolate = new Isolate(TASKS);
    const rate = await (await this.start()).sample(milliseconds);
    this.#remarks.add(`${cause}, so it was created anew for each timed pass, which can slow it.`);
    return rate;
  }

  async timeCalls(): Promise<SlowestOp | undefined> {
    try {
      return await this.#located(this.#isolate.run('timeCalls', undefined, this.#job.timeoutSeconds));
    } catch (error) {
      // A run that was too slow for a second sample has not yet shown whether its reset() can be trusted.
      if (this.#isolate.pass === FIRST_PASS_AFTER_RESET) return undefined;
      throw error;
    }
  }

  async finish(): Promise<void> {
    await this.#located(this.#isolate.run('finishTiming', undefined, this.#job.timeoutSeconds));
  }

  async close(): Promise<void> {
    this.#isolate.close();
  }

  #located<T>(task: Promise<T>): Promise<T> {
    return task.catch((error: unknown) => {
      throw error instanceof Halt
        ? new InvalidRun(inTimedPass(this.#job.workload, this.#isolate, error))
        : error;
    });
  }
}
