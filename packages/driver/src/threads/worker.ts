import { parentPort, workerData } from 'node:worker_threads';
import {
  Barrier,
  Heap,
  loadHeap,
  type SharedHeapHandle,
  saveHeap,
  type ThreadAllocator,
} from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { openStampedBlocks } from './stamps.js';
import { loadVariant, type ThreadVariant } from './variant.js';
import { verifyHeap } from './verdict.js';
import { type Crew, type ThreadWorkloadName, threadWorkloads } from './workloads.js';

export interface ThreadSetup {
  readonly variant: ThreadVariant;
  readonly workload: ThreadWorkloadName;
  readonly thread: number;
  readonly threads: number;
  readonly steps: number;
  readonly seed: number;
  readonly handle: SharedHeapHandle;
  readonly table: Int32Array;
  readonly signals: Int32Array;
  readonly barrier: Int32Array;
}

/** When one thread worked, on a clock that all threads share, in milliseconds. */
export interface Shift {
  readonly start: number;
  readonly end: number;
  readonly calls: number;
}

export type ThreadTask = keyof typeof tasks;

const setup: ThreadSetup = workerData;
const { thread, threads, steps, handle, table, signals } = setup;
const workload = threadWorkloads[setup.workload];
const barrier = new Barrier(setup.barrier, 0, threads);
const random = seededRandom(setup.seed, thread);
const sizes = Int32Array.from({ length: steps }, () => 32 * (4 + Math.floor(random() * 29)));
const dice = Int32Array.from({ length: steps }, () => random() * 2 ** 31);
const strategy = await loadVariant(setup.variant);
let allocator: ThreadAllocator;
let crew: Crew;
let emptyHeap: Uint8Array;

function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

const tasks = {
  share(): void {
    strategy.share(new Heap(handle));
  },
  join(): void {
    allocator = strategy.join(handle);
    const blocks = openStampedBlocks(allocator, thread);
    crew = { thread, threads, blocks, sizes, dice, table, rowLength: workload.rowLength(steps), signals };
  },
  /** Every pass starts from the heap as it was once all had joined, while the compiled code stays warm. */
  rewind(): void {
    emptyHeap ??= saveHeap(allocator.heap);
    loadHeap(emptyHeap, { buffer: handle.buffer });
    table.fill(0);
    signals.fill(0);
  },
  work(): Shift {
    barrier.wait();
    const start = now();
    const calls = workload.run(crew);
    return { start, end: now(), calls };
  },
  verify(): void {
    verifyHeap(allocator, table);
  },
};

parentPort?.on('message', (task: ThreadTask) => parentPort?.postMessage(tasks[task]()));
