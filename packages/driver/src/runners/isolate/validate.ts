import { during, type Failure, failureOf, InvalidRun, inSecondPass } from '../../verdict/failure.js';
import { runProgram } from '../../workloads/programs/catalog.js';
import { isProgram, type LiveProgram } from '../../workloads/workload.js';
import { Progress } from '../progress.js';
import { type Job, QUICK_EDGE_BYTES, SECOND_LOOK_EDGE_BYTES, type Validation } from '../runner.js';
import { ableToAlign } from './emulation.js';
import type { Factory, Instance } from './instance.js';
import { assertSound, runValidatedPass } from './validated-pass.js';

function inStage(place: (failure: Failure) => Failure, work: () => void): void {
  try {
    work();
  } catch (error) {
    throw new InvalidRun(place(failureOf(error, 'the allocator')));
  }
}

function runLive(program: LiveProgram, { heap, allocator }: Instance, progress: Int32Array): void {
  function returned<T>(result: T): T {
    progress[Progress.Beat]++;
    return result;
  }
  runProgram(program, heap, {
    alignment: allocator.alignment,
    malloc: (size) => returned(allocator.malloc(size)),
    realloc: (payload, size) => returned(allocator.realloc(payload, size)),
    free: (payload) => returned(allocator.free(payload)),
  });
  heap.audit?.();
}

/** Validates a job on the calling thread, so it cannot stop a hang. */
export function validate(factory: Factory, job: Job, progress: Int32Array): Validation {
  const { workload, check, quick } = job;
  progress[Progress.Op] = -1;
  const { heap, allocator: created } = factory.create(job, 'score');
  const allocator = ableToAlign(heap, created, workload);
  function afterOp(): void {
    heap.audit?.();
    if (check) assertSound(allocator);
  }
  const edgeBytes = quick ? QUICK_EDGE_BYTES : undefined;
  const digest = runValidatedPass(workload, { heap, allocator, progress, edgeBytes, afterOp });
  const heapBytes = heap.peakBytes;
  if (factory.runsTwice) {
    inStage(inSecondPass, () => {
      allocator.reset?.();
      runValidatedPass(workload, { heap, allocator, progress, edgeBytes: SECOND_LOOK_EDGE_BYTES });
    });
  }
  if (isProgram(workload))
    inStage(
      (failure) => during('in the live run', failure),
      () => runLive(workload, factory.create(job, 'run'), progress),
    );
  return { heapBytes, checked: Boolean(check && allocator.check), digest };
}
