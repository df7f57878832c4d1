import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { Pause } from './job.js';
import { spinUntil } from './job-barrier.js';
import { bindKernels, type Kernels } from './kernels/compile.js';
import { shareOf } from './share.js';
import { ThreadContext } from './thread-context.js';
import type { Assignment, WorkerSetup } from './worker-team.js';

const { module, memory, id }: WorkerSetup = workerData;
const kernels: Kernels = bindKernels(module, memory);
const port = parentPort as MessagePort;

function work({ job, memoryBytes }: Assignment): void {
  // News of the caller's growing the memory may lag behind the job; growing by nothing fetches it.
  if (memory.buffer.byteLength < memoryBytes) memory.grow(0);
  const context = new ThreadContext(kernels, memory.buffer, job, id);
  for (const pause of shareOf(context)) if (pause === Pause.AtBarrier) context.control.barrier.wait();
  // The job's memory may be reused once the last thread has arrived, so there is no waiting here.
  context.control.barrier.arrive();
}

port.on('message', (first: Assignment) => {
  let next: Assignment | undefined = first;
  const poll = (): boolean => {
    next = receiveMessageOnPort(port)?.message;
    return next !== undefined;
  };
  while (next) {
    work(next);
    spinUntil(poll);
  }
});
