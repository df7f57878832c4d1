// The far side of an Isolate. It imports little, and nothing that detaches an ArrayBuffer: the first
// detach in an isolate makes V8 check for one at every typed-array access.
import { readlinkSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { Heap, type Params } from '@heapsmith/heap-core';
import { Evaluator, type EvaluatorOptions, type Validation } from '../evaluator.js';
import { type Failure, failureOf } from '../failure.js';
import { type MapJob, mapHeap, measureSizes, type ReplayJob } from '../profile/replays.js';
import type { HeapMap } from '../profile/types.js';
import { inspectModule } from '../strategy/inspect.js';
import { loadStrategy, type StrategySource } from '../strategy/load.js';
import { runStress, type StressOptions, type StressReport } from '../stress.js';
import { Stopwatch, type StopwatchSetup } from '../timing/stopwatch.js';
import type { Workload } from '../workload.js';
import { COMPILE_GRACE_MS } from './grace.js';

interface Job {
  readonly source: StrategySource;
  readonly params: Params;
}

interface WorkloadJob extends Job {
  readonly workload: Workload;
  readonly heapLimit: number;
}

const progress: Int32Array = workerData;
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

const tasks = {
  inspect: inspectModule,
  async load(source: StrategySource): Promise<void> {
    await loadStrategy(source);
  },
  async validate(job: WorkloadJob & Pick<EvaluatorOptions, 'check'>): Promise<Validation> {
    const options = { heapLimit: job.heapLimit, check: job.check, progress };
    return new Evaluator(await loadStrategy(job.source), options).validate(job.workload, job.params);
  },
  async startTiming(
    job: WorkloadJob & Pick<StopwatchSetup, 'writes' | 'recreate' | 'validated'>,
  ): Promise<number | undefined> {
    const { params, writes, recreate, validated } = job;
    const heap = new Heap({ maxBytes: job.heapLimit });
    const setup = { heap, params, writes, recreate, progress, validated };
    stopwatch = new Stopwatch(await loadStrategy(job.source), job.workload, setup);
    return systemThreadId();
  },
  sample: (milliseconds: number): number => stopwatch.sample(milliseconds),
  finishTiming: (_: undefined): void => stopwatch.finish(),
  measureSizes: (job: ReplayJob): Promise<number[]> => measureSizes(job, progress),
  mapHeap: (job: MapJob): Promise<HeapMap> => mapHeap(job, progress),
  async stress(job: Job & { readonly options: StressOptions }): Promise<void> {
    const report = (update: StressReport): void => parentPort?.postMessage({ update } satisfies Reply);
    runStress(await loadStrategy(job.source), job.params, { ...job.options, progress, report });
  },
};

export type Tasks = typeof tasks;
export type Reply =
  { readonly value: unknown } | { readonly failure: Failure } | { readonly update: StressReport };

// For a strategy that ends the thread itself.
process.on('exit', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, COMPILE_GRACE_MS));
parentPort?.on('message', async ({ task, argument }: { task: keyof Tasks; argument: never }) => {
  let reply: Reply;
  try {
    reply = { value: await tasks[task](argument) };
  } catch (error) {
    reply = { failure: failureOf(error, task === 'inspect' || task === 'load' ? 'the module' : 'create()') };
  }
  parentPort?.postMessage(reply);
});
