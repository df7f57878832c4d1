import { Worker } from 'node:worker_threads';
import { type Failure, failureOf, InvalidRun } from '../failure.js';
import { newProgress, Progress } from '../progress.js';
import type { StressReport } from '../stress.js';
import { COMPILE_GRACE_MS } from './grace.js';
import type { Reply, Tasks } from './worker.js';

export const DEFAULT_TIMEOUT_SECONDS = 5;
const TICK_MS = 50;

/** The worker was lost, so it could not say where: `Isolate.op` and `Isolate.pass` do. */
export class LostWorker extends InvalidRun {}

/** A worker thread for a strategy's code, with a watchdog. A task that fails rejects with an InvalidRun. */
export class Isolate {
  onUpdate: ((update: StressReport) => void) | undefined;
  readonly #progress: Int32Array = newProgress();
  readonly #worker: Worker;
  #pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  #loss: LostWorker | undefined;
  #idleSince: number = 0;

  constructor() {
    this.#progress[Progress.Op] = -1;
    const options = { workerData: this.#progress, stdout: true, execArgv: [] };
    this.#worker = new Worker(new URL('./worker.js', import.meta.url), options);
    // What a strategy prints must not end up in the results.
    this.#worker.stdout.on('data', (text: Buffer) => process.stderr.write(text));
    this.#worker.on('message', (reply: Reply) => {
      if ('update' in reply) this.onUpdate?.(reply.update);
      else if ('failure' in reply) this.#pending?.reject(new InvalidRun(reply.failure));
      else this.#pending?.resolve(reply.value);
    });
    this.#worker.on('error', (error: Error) =>
      this.#lose({ kind: 'threw', message: failureOf(error, '').message.trim() }),
    );
    this.#worker.on('exit', (status: number) =>
      this.#lose({ kind: 'exited', message: `ended its thread with status ${status}` }),
    );
  }

  get op(): number {
    return Atomics.load(this.#progress, Progress.Op);
  }

  get pass(): number {
    return Atomics.load(this.#progress, Progress.Pass);
  }

  get isLost(): boolean {
    return this.#loss !== undefined;
  }

  /** Runs one task, and gives up when it shows no progress for `timeoutSeconds`. */
  async run<T extends keyof Tasks>(
    task: T,
    argument: Parameters<Tasks[T]>[0],
    timeoutSeconds: number,
  ): Promise<Awaited<ReturnType<Tasks[T]>>> {
    if (this.#loss) throw this.#loss;
    const watchdog = this.#watch(timeoutSeconds);
    try {
      return (await new Promise((resolve, reject) => {
        this.#pending = { resolve, reject };
        this.#worker.postMessage({ task, argument });
      })) as Awaited<ReturnType<Tasks[T]>>;
    } finally {
      clearInterval(watchdog);
      this.#idleSince = performance.now();
    }
  }

  /** Takes no more tasks. The thread ends a moment later, and nothing need wait for that. */
  async close(): Promise<void> {
    this.#lose({ kind: 'exited', message: 'was stopped' });
    setTimeout(
      () => void this.#worker.terminate(),
      Math.max(0, this.#idleSince + COMPILE_GRACE_MS - performance.now()),
    );
  }

  /** Counts ticks, not time, so that a process that was suspended is not taken for hung. */
  #watch(timeoutSeconds: number): NodeJS.Timeout {
    let seen = '';
    let stillTicks = 0;
    return setInterval(() => {
      const now = this.#progress.join();
      stillTicks = now === seen ? stillTicks + 1 : 0;
      seen = now;
      if (stillTicks * TICK_MS < timeoutSeconds * 1000) return;
      this.#lose({
        kind: 'hung',
        message: `hung: it did not return in ${Number(timeoutSeconds.toFixed(1))} s`,
      });
      // It has been in one loop for so long that nothing is left to compile.
      void this.#worker.terminate();
    }, TICK_MS);
  }

  #lose(failure: Failure): void {
    this.#loss ??= new LostWorker(failure);
    this.#pending?.reject(this.#loss);
  }
}

/** Completes the message of a LostWorker with what was running. Other failures are complete already. */
export function blame(error: unknown, subject: string): Failure {
  if (!(error instanceof InvalidRun)) throw error;
  const { failure } = error;
  return error instanceof LostWorker ? { ...failure, message: `${subject} ${failure.message}` } : failure;
}
