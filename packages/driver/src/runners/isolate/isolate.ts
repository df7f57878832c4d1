import type { Worker } from 'node:worker_threads';
import { startWorker } from '@heapsmith/system';
import { watched } from '../../rounds/watchdog.js';
import { type Failure, failureOf, Halt, hungFor, InvalidRun } from '../../verdict/failure.js';
import { newProgress, Progress } from '../progress.js';
import type { Reply, TaskContext } from './worker.js';

/**
 * Node 20 can abort the whole process when a worker ends while V8 is still compiling for it on another
 * thread. A worker therefore rests this long first.
 */
const COMPILE_GRACE_MS = 250;

type Tasks = Record<string, (argument: never, context: TaskContext) => unknown>;

/**
 * A worker thread under the watchdog, which runs the `tasks` that a module exports. A task that fails rejects
 * with an InvalidRun. When the thread is lost it rejects with a Halt, and `op` and `pass` say where.
 */
export class Isolate<T extends Tasks> {
  onUpdate: ((update: never) => void) | undefined;
  readonly #progress: Int32Array = newProgress();
  readonly #worker: Worker;
  #pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  #loss: Halt | undefined;
  #idleSince: number = 0;

  /** `subject` is what a task is said to have been doing when it throws. */
  constructor(module: URL, subject: string = 'create()') {
    this.#progress[Progress.Op] = -1;
    const workerData = { module: module.href, subject, progress: this.#progress, graceMs: COMPILE_GRACE_MS };
    this.#worker = startWorker(new URL('./worker.js', import.meta.url), {
      workerData,
      stdout: true,
      execArgv: [],
    });
    // What an allocator prints must not end up in the results.
    this.#worker.stdout.on('data', (text: Buffer) => process.stderr.write(text));
    this.#worker.on('message', (reply: Reply) => {
      if ('update' in reply) this.onUpdate?.(reply.update as never);
      else if ('failure' in reply) this.#pending?.reject(new InvalidRun(reply.failure));
      else this.#pending?.resolve(reply.value);
    });
    this.#worker.on('error', (error: Error) =>
      this.#lose(new Halt('threw', failureOf(error, '').message.trim())),
    );
    this.#worker.on('exit', (status: number) =>
      this.#lose(new Halt('exited', `ended its thread with status ${status}`)),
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

  /** Runs one task, and gives up when it shows no progress for `seconds`. */
  async run<K extends keyof T>(
    task: K,
    argument: Parameters<T[K]>[0],
    seconds: number,
  ): Promise<Awaited<ReturnType<T[K]>>> {
    if (this.#loss) throw this.#loss;
    const reply = new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
      this.#worker.postMessage({ task, argument });
    }) as Promise<Awaited<ReturnType<T[K]>>>;
    const giveUp = (): void => {
      this.#lose(hungFor(seconds));
      // It has been in one loop for so long that nothing is left to compile.
      void this.#worker.terminate();
    };
    try {
      return await watched(reply, { seconds, signOfLife: () => this.#progress.join(), giveUp });
    } finally {
      this.#pending = undefined;
      this.#idleSince = performance.now();
    }
  }

  /** Takes no more tasks. The thread ends a moment later, and nothing need wait for that. */
  close(): void {
    this.#lose(new Halt('exited', 'was stopped'));
    const restedMs = this.#pending ? 0 : performance.now() - this.#idleSince;
    setTimeout(() => void this.#worker.terminate(), Math.max(0, COMPILE_GRACE_MS - restedMs));
  }

  #lose(loss: Halt): void {
    this.#loss ??= loss;
    this.#pending?.reject(this.#loss);
  }
}

/** The failure of a task. `subject` names what was running, should the thread have been lost. */
export function blame(error: unknown, subject: string): Failure {
  if (error instanceof InvalidRun || error instanceof Halt) return failureOf(error, subject);
  throw error;
}
