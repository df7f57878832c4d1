// The untimed replays behind a profile. They run a strategy's code, so they belong on an Isolate.
import { Heap, type Params } from '@heapsmith/heap-core';
import { Fault, failureOf, InvalidRun } from '../failure.js';
import { Progress } from '../progress.js';
import {
  createAllocator,
  type DrivenAllocator,
  loadStrategy,
  type StrategySource,
} from '../strategy/load.js';
import { ableToAlign } from '../strategy/over-aligning.js';
import { describeCall } from '../validation/validated-pass.js';
import { Kind, type Workload } from '../workload.js';
import { CellGrid } from './cell-grid.js';
import { type LiveBlocks, liveBlocks, surveyBlocks, surveyPayloads } from './survey.js';
import type { Detail, HeapMap } from './types.js';

export interface ReplayJob {
  readonly source: StrategySource;
  readonly params: Params;
  readonly workload: Workload;
  readonly heapLimit: number;
  /** The numbers of ops after which to look at the heap, in rising order. */
  readonly stops: readonly number[];
}

export interface MapJob extends ReplayJob, Pick<Detail, 'cells' | 'levels'> {
  readonly cellBytes: number;
  /** Whether to call the strategy's `blocks()`. */
  readonly walks: boolean;
}

/** A workload that is replayed a stretch at a time. */
class Replay {
  readonly heap: Heap;
  readonly allocator: DrivenAllocator;
  readonly #calls: DrivenAllocator;
  readonly #workload: Workload;
  readonly #progress: Int32Array;
  readonly #payloads: Int32Array;
  readonly #sizes: Int32Array;
  #op: number = 0;

  static async start(job: ReplayJob, progress: Int32Array): Promise<Replay> {
    const heap = new Heap({ maxBytes: job.heapLimit });
    const allocator = createAllocator(await loadStrategy(job.source), heap, job.params);
    return new Replay(heap, allocator, job.workload, progress);
  }

  constructor(heap: Heap, allocator: DrivenAllocator, workload: Workload, progress: Int32Array) {
    this.heap = heap;
    this.allocator = allocator;
    this.#calls = ableToAlign(heap, allocator, workload);
    this.#workload = workload;
    this.#progress = progress;
    this.#payloads = new Int32Array(workload.idCount);
    this.#sizes = new Int32Array(workload.idCount);
  }

  get live(): LiveBlocks {
    return liveBlocks(this.#payloads, this.#sizes);
  }

  /** Goes on until `stop` ops are done, and returns the most bytes held on the way. */
  runTo(stop: number): number {
    const { heap } = this;
    const earlierPeak = heap.peakBytes;
    let most = 0;
    try {
      for (; this.#op < stop; this.#op++) {
        this.#progress[Progress.Beat]++;
        this.#call(this.#op);
        most = Math.max(most, heap.size);
      }
    } catch (error) {
      throw new InvalidRun(failureOf(error, describeCall(this.#workload, this.#op)));
    }
    // A realloc can hold more while it runs than before or after.
    return heap.peakBytes > earlierPeak ? heap.peakBytes : most;
  }

  #call(op: number): void {
    const { kinds, ids, sizes, alignShifts } = this.#workload;
    const [kind, id, size] = [kinds[op], ids[op], sizes[op]];
    const calls = this.#calls;
    const payloads = this.#payloads;
    if (kind === Kind.Write) return;
    if (kind === Kind.Free) calls.free(payloads[id]);
    else if (kind === Kind.Malloc) payloads[id] = calls.malloc(size);
    else if (kind === Kind.Realloc) payloads[id] = calls.realloc(payloads[id], size);
    else payloads[id] = calls.alignedAlloc?.(2 ** alignShifts[op], size) ?? 0;
    this.#sizes[id] = size;
    if (size > 0 && !this.heap.contains(payloads[id], size))
      throw new Fault('result', `${describeCall(this.#workload, op)} gave no block inside the heap`);
  }
}

/** The most bytes held in the stretch before each stop. */
export async function measureSizes(job: ReplayJob, progress: Int32Array): Promise<number[]> {
  const replay = await Replay.start(job, progress);
  return job.stops.map((stop) => replay.runTo(stop));
}

export async function mapHeap(job: MapJob, progress: Int32Array): Promise<HeapMap> {
  const replay = await Replay.start(job, progress);
  const { heap, allocator } = replay;
  const grid = new CellGrid(heap.lo, job.cellBytes, job.stops.length);
  for (const [frame, stop] of job.stops.entries()) {
    replay.runTo(stop);
    grid.frame = frame;
    try {
      if (!job.walks) surveyPayloads(grid, heap, replay.live);
      else if (!allocator.blocks) throw new Fault('check', 'it has no blocks()');
      else surveyBlocks(grid, heap, replay.live, allocator.blocks(), progress);
    } catch (error) {
      throw new InvalidRun(failureOf(error, 'blocks()'));
    }
  }
  return grid.toMap(job.cells, job.levels);
}
