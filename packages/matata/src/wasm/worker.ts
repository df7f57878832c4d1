import type { Share } from './job.js';
import { type Job, Pause } from './job.js';
import { bindKernels } from './kernels/compile.js';
import { splitByArea } from './split-by-area.js';
import { splitByRows } from './split-by-rows.js';
import { ThreadContext } from './thread-context.js';

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly id: number;
}

export interface Assignment {
  readonly job: Job;
  readonly memoryBytes: number;
}

export type Work = (assignment: Assignment) => void;

/** What a worker does with each assignment, on any platform. */
export function setUpWorker({ module, memory, id }: WorkerSetup): Work {
  const kernels = bindKernels(module, memory);
  return ({ job, memoryBytes }: Assignment): void => {
    // News of the caller's growing the memory may lag behind the job; growing by nothing fetches it.
    if (memory.buffer.byteLength < memoryBytes) memory.grow(0);
    const context = new ThreadContext(kernels, memory.buffer, job, id);
    for (const pause of shareOf(context)) if (pause === Pause.AtBarrier) context.control.barrier.wait();
    // The job's memory may be reused once the last thread has arrived, so there is no waiting here.
    context.control.barrier.arrive();
  };
}

/** One thread's share of a job. The output stays untouched unless the sums turn out well scaled. */
export function shareOf(context: ThreadContext): Share {
  return context.job.plan.slices > 0 ? splitByRows(context) : splitByArea(context);
}
