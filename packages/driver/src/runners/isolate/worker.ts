// The far side of an Isolate. It imports little, and nothing that detaches an ArrayBuffer: the first
// detach in an isolate makes V8 check for one at every typed-array access.
import { parentPort, workerData } from 'node:worker_threads';
import { type Failure, failureOf } from '../../verdict/failure.js';

/** What each task gets beside its argument. */
export interface TaskContext {
  readonly progress: Int32Array;
  /** Sends something to `Isolate.onUpdate` before the task ends. */
  report(update: unknown): void;
}

export type Reply =
  { readonly value: unknown } | { readonly failure: Failure } | { readonly update: unknown };

const reply = (message: Reply): void => parentPort?.postMessage(message);
const context: TaskContext = { progress: workerData.progress, report: (update) => reply({ update }) };

// For an allocator that ends the thread itself.
process.on('exit', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, workerData.graceMs));
const { tasks } = await import(workerData.module);
parentPort?.on('message', async ({ task, argument }: { task: string; argument: unknown }) => {
  try {
    reply({ value: await tasks[task](argument, context) });
  } catch (error) {
    reply({ failure: failureOf(error, task === 'load' ? 'the module' : workerData.subject) });
  }
});
