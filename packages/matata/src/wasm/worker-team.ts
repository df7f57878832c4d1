import { platform } from '#platform';
import type { WorkerHandle } from '../platform/contract.js';
import { giveTurn, TURN_MS } from '../turns.js';
import { type Job, Pause } from './job.js';
import type { ThreadContext } from './thread-context.js';
import type { Assignment } from './worker.js';
import { shareOf } from './worker.js';

/**
 * The calling thread, which is thread 0, and workers that start when a job first needs them. They keep
 * the process alive only while a job runs.
 */
export class WorkerTeam {
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  readonly #workers: Map<number, WorkerHandle> = new Map();
  /** Tells the job in progress, if there is one. */
  #onDeath: ((id: number, death: Error) => void) | undefined;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory) {
    this.#module = module;
    this.#memory = memory;
  }

  /** As many of `wanted` threads as can be had. */
  async threadsFor(wanted: number): Promise<number> {
    const missing = wanted - 1 - this.#workers.size;
    return missing > 0 ? wanted - missing + (await platform.roomForWorkers(missing)) : wanted;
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
          await control.barrier.waitAsync(giveTurn);
          chore();
        } else if (performance.now() > turnEnd) {
          await giveTurn();
          turnEnd = performance.now() + TURN_MS;
        }
        if (death) throw death;
      }
      await control.barrier.waitAsync(giveTurn);
      if (death) throw death;
    } catch (error) {
      control.barrier.abort();
      await this.stop();
      throw error;
    } finally {
      this.#onDeath = undefined;
      for (const worker of this.#workers.values()) worker.rest();
    }
  }

  async stop(): Promise<void> {
    const workers = [...this.#workers.values()];
    this.#workers.clear();
    await Promise.all(workers.map((worker) => worker.stop()));
  }

  #assign(job: Job): void {
    const assignment: Assignment = { job, memoryBytes: this.#memory.buffer.byteLength };
    for (let id = 1; id < job.plan.threads; id++) {
      const worker = this.#workers.get(id) ?? this.#start(id);
      worker.assign(assignment);
    }
  }

  #start(id: number): WorkerHandle {
    const bury = (reason: string, cause?: Error): void => {
      if (this.#workers.get(id) !== worker) return;
      this.#workers.delete(id);
      this.#onDeath?.(id, new Error(`A matata worker died: ${reason}`, { cause }));
    };
    const worker = platform.startWorker({ module: this.#module, memory: this.#memory, id }, bury);
    this.#workers.set(id, worker);
    return worker;
  }
}
