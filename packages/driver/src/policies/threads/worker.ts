// What each thread of a Team does.
import { availableParallelism } from 'node:os';
import {
  Barrier,
  Heap,
  loadHeap,
  type SharedHeapHandle,
  type SharedStrategy,
  saveHeap,
  type ThreadAllocator,
} from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { withDefaults } from '../../contenders/strategy/load.js';
import { openStampedBlocks, verifyHeap } from './stamps.js';
import { loadVariant, type ThreadVariant } from './variant.js';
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
export interface Work {
  readonly start: number;
  readonly end: number;
  readonly calls: number;
}

/**
 * About 10 ms. A thread that slept is often woken on the waker's core, and the two then run one after the other.
 * So while there is a core for each, they wait for each other awake.
 */
const WAKEFUL_SPINS = 2_000_000;

let setup: ThreadSetup;
let strategy: SharedStrategy;
let barrier: Barrier;
let allocator: ThreadAllocator;
let crew: Crew;
let emptyHeap: Uint8Array;

function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** Puts the heap back as it was once all had joined, while the compiled code stays warm. */
function rewind(): void {
  emptyHeap ??= saveHeap(allocator.heap);
  loadHeap(emptyHeap, { buffer: setup.handle.buffer });
  setup.table.fill(0);
  setup.signals.fill(0);
}

export const tasks = {
  async load(given: ThreadSetup): Promise<void> {
    setup = given;
    barrier = new Barrier(setup.barrier, 0, setup.threads);
    strategy = await loadVariant(setup.variant);
  },
  share(): void {
    strategy.share(
      new Heap(setup.handle),
      withDefaults(setup.variant.space ?? {}, setup.variant.params ?? {}),
    );
  },
  join(): void {
    const { thread, threads, steps, table, signals } = setup;
    const random = seededRandom(setup.seed, thread);
    const sizes = Int32Array.from({ length: steps }, () => 32 * (4 + Math.floor(random() * 29)));
    const dice = Int32Array.from({ length: steps }, () => random() * 2 ** 31);
    const rowLength = threadWorkloads[setup.workload].rowLength(steps);
    allocator = strategy.join(setup.handle);
    crew = {
      thread,
      threads,
      blocks: openStampedBlocks(allocator, thread),
      sizes,
      dice,
      table,
      rowLength,
      signals,
    };
  },
  /** Runs the workload `count` times. The threads meet at barriers, as a message would let their cores fall idle. */
  work(count: number): Work[] {
    const spins = setup.threads <= availableParallelism() ? WAKEFUL_SPINS : undefined;
    return Array.from({ length: count }, (): Work => {
      barrier.wait(spins);
      if (setup.thread === 0) rewind();
      barrier.wait(spins);
      const start = now();
      const calls = threadWorkloads[setup.workload].run(crew);
      return { start, end: now(), calls };
    });
  },
  verify(): void {
    verifyHeap(allocator, setup.table);
  },
};
