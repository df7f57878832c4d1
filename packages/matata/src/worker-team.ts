import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { type Job, Pause } from './job.js';
import { shareOf } from './share.js';
import type { ThreadContext } from './thread-context.js';

/** How long the calling thread computes before it gives its event loop a turn. */
const TURN_MS = 10;

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly id: number;
}

export interface Assignment {
  readonly job: Job;
  readonly memoryBytes: number;
}

/**
 * The calling thread, which is thread 0, and workers that start when a job first needs them. They keep
 * the process alive only while a job runs.
 */
export class WorkerTeam {
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  readonly #workers: Map<number, Worker> = new Map();
  /** Tells the job in progress, if there is one. */
  #onDeath: ((id: number, death: Error) => void) | undefined;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory) {
    this.#module = module;
    this.#memory = memory;
  }

  /**
   * One job at a time. However it settles, no worker touches the job's memory afterwards. The caller does
   * its `chore` just past the barrier, where the workers can take on the tasks that it misses.
   */
  async run(context: ThreadContext, chore: () => void): Promise<void> {
    const { job, control } = context;
    let death: Error | undefined;
    this.#onDeath = (id: number, error: Error): void => {
      if (id >= job.plan.threads) return;
      death ??= error;
      control.barrier.abort();
    };
    try {
      this.#assign(job);
      let turnEnd = performance.now() + TURN_MS;
      for (const pause of shareOf(context)) {
        if (pause === Pause.AtBarrier) {
          await control.barrier.waitAsync();
          chore();
        } else if (performance.now() > turnEnd) {
          await setImmediate();
          turnEnd = performance.now() + TURN_MS;
        }
        if (death) throw death;
      }
      await control.barrier.waitAsync();
      if (death) throw death;
    } catch (error) {
      await this.stop();
      throw error;
    } finally {
      this.#onDeath = undefined;
      for (const worker of this.#workers.values()) worker.unref();
    }
  }

  async stop(): Promise<void> {
    const workers = [...this.#workers.values()];
    this.#workers.clear();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  #assign(job: Job): void {
    const assignment: Assignment = { job, memoryBytes: this.#memory.buffer.byteLength };
    for (let id = 1; id < job.plan.threads; id++) {
      const worker = this.#workers.get(id) ?? this.#start(id);
      worker.ref();
      worker.postMessage(assignment);
    }
  }

  #start(id: number): Worker {
    const workerData: WorkerSetup = { module: this.#module, memory: this.#memory, id };
    // The parent's flags, such as --input-type, can be wrong for a worker that runs a file.
    const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData, execArgv: [] });
    const bury = (reason: string, cause?: Error): void => {
      if (this.#workers.get(id) !== worker) return;
      this.#workers.delete(id);
      this.#onDeath?.(id, new Error(`A matata worker died: ${reason}`, { cause }));
    };
    worker.on('error', (error: Error) => bury(error.message, error));
    worker.on('exit', (code: number) => bury(`it exited with code ${code}.`));
    this.#workers.set(id, worker);
    return worker;
  }
}
