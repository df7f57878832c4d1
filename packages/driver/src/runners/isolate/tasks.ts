// What an Isolate does for an IsolateRunner.
import { readlinkSync } from 'node:fs';
import { preferCommonCode } from '@heapsmith/heap-core/internal';
import { failureOf, InvalidRun } from '../../verdict/failure.js';
import { mapHeap, measureSizes, type ReplaySetup } from '../heap-map/replays.js';
import type { HeapMap, MapRequest } from '../heap-map/types.js';
import type { SlowestOp } from '../longest-call.js';
import type { Job, Validation } from '../runner.js';
import { ableToAlign } from './emulation.js';
import { type Factory, loadFactory, type Source } from './instance.js';
import { Stopwatch, type TimingJob } from './stopwatch.js';
import { validate } from './validate.js';
import type { TaskContext } from './worker.js';

let factory: Factory;
let stopwatch: Stopwatch;

function systemThreadId(): number | undefined {
  try {
    const [owner, , thread] = readlinkSync('/proc/thread-self').split('/').map(Number);
    return owner === process.pid ? thread : undefined;
  } catch {
    // Not Linux.
    return undefined;
  }
}

function replaySetup(job: Job, { progress }: TaskContext): ReplaySetup {
  const { workload } = job;
  const { heap, allocator } = factory.create({ ...job, silent: true }, 'score');
  return { workload, heap, allocator: ableToAlign(heap, allocator, workload), progress };
}

export const tasks = {
  /** A thread that will make many allocators would compile each one's own code, and use it once. */
  async load({ source, isForOne }: { source: Source; isForOne: boolean }): Promise<void> {
    if (!isForOne) preferCommonCode();
    factory = await loadFactory(source);
  },
  validate(job: Job, { progress }: TaskContext): Validation {
    try {
      factory.printout?.forget();
      return validate(factory, job, progress);
    } catch (error) {
      const failure = failureOf(error, 'create()');
      throw new InvalidRun(factory.printout?.quotedIn(failure) ?? failure);
    }
  },
  startTiming(job: TimingJob, { progress }: TaskContext): number | undefined {
    stopwatch = new Stopwatch(factory, job, progress);
    return systemThreadId();
  },
  /** Undefined when the allocator is spent. */
  sample(milliseconds: number): number | undefined {
    const rate = stopwatch.sample(milliseconds);
    return stopwatch.isSpent ? undefined : rate;
  },
  timeCalls: (_: undefined): SlowestOp | undefined => stopwatch.timeCalls(),
  finishTiming: (_: undefined): void => stopwatch.finish(),
  sampleQuickly: ([job, milliseconds]: [Job, number], { progress }: TaskContext): number =>
    new Stopwatch(factory, job, progress).fastest(milliseconds),
  sizes: ([job, stops]: [Job, readonly number[]], context: TaskContext): number[] =>
    measureSizes(replaySetup(job, context), stops),
  map: ([job, request]: [Job, MapRequest], context: TaskContext): HeapMap =>
    mapHeap(replaySetup(job, context), request),
};

export type Tasks = typeof tasks;
