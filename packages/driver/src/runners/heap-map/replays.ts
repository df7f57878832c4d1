// The untimed replays behind a profile.
import { Fault, failureOf, InvalidRun } from '../../verdict/failure.js';
import { type DrivenAllocator, describeCall } from '../../workloads/calls.js';
import { Kind, type Workload } from '../../workloads/workload.js';
import { Progress } from '../progress.js';
import { CellGrid } from './cell-grid.js';
import { type LiveBlocks, liveBlocks, surveyBlocks, surveyPayloads } from './survey.js';
import type { HeapMap, MappedHeap, MapRequest } from './types.js';

export interface ReplaySetup {
  readonly workload: Workload;
  readonly heap: MappedHeap;
  readonly allocator: DrivenAllocator;
  readonly progress: Int32Array;
}

/** A workload that is replayed a stretch at a time. */
class Replay {
  readonly #setup: ReplaySetup;
  readonly #payloads: Int32Array;
  readonly #sizes: Int32Array;
  #op: number = 0;

  constructor(setup: ReplaySetup) {
    this.#setup = setup;
    this.#payloads = new Int32Array(setup.workload.idCount);
    this.#sizes = new Int32Array(setup.workload.idCount);
  }

  get live(): LiveBlocks {
    return liveBlocks(this.#payloads, this.#sizes);
  }

  /** Goes on until `stop` ops are done, and returns the most bytes held on the way. */
  runTo(stop: number): number {
    const { workload, heap, progress } = this.#setup;
    const earlierPeak = heap.peakBytes;
    let most = 0;
    try {
      for (; this.#op < stop; this.#op++) {
        progress[Progress.Beat]++;
        this.#call(this.#op);
        most = Math.max(most, heap.size);
      }
    } catch (error) {
      throw new InvalidRun(failureOf(error, describeCall(workload, this.#op)));
    }
    // A realloc can hold more while it runs than before or after.
    return heap.peakBytes > earlierPeak ? heap.peakBytes : most;
  }

  #call(op: number): void {
    const { workload, heap, allocator: calls } = this.#setup;
    const { kinds, ids, sizes, alignShifts } = workload;
    const [kind, id, size] = [kinds[op], ids[op], sizes[op]];
    const payloads = this.#payloads;
    if (kind === Kind.Write) return;
    if (kind === Kind.Free) calls.free(payloads[id]);
    else if (kind === Kind.Malloc) payloads[id] = calls.malloc(size);
    else if (kind === Kind.Realloc) payloads[id] = calls.realloc(payloads[id], size);
    else payloads[id] = calls.alignedAlloc?.(2 ** alignShifts[op], size) ?? 0;
    this.#sizes[id] = size;
    if (size > 0 && !heap.contains(payloads[id], size))
      throw new Fault('result', `${describeCall(workload, op)} gave no block inside the heap`);
  }
}

/** The most bytes held in the stretch before each stop. */
export function measureSizes(setup: ReplaySetup, stops: readonly number[]): number[] {
  const replay = new Replay(setup);
  return stops.map((stop) => replay.runTo(stop));
}

export function mapHeap(setup: ReplaySetup, request: MapRequest): HeapMap {
  const { heap, allocator, progress } = setup;
  const replay = new Replay(setup);
  const grid = new CellGrid(heap.lo, request.cellBytes, request.stops.length);
  for (const [frame, stop] of request.stops.entries()) {
    replay.runTo(stop);
    grid.frame = frame;
    try {
      if (!request.walks) surveyPayloads(grid, heap, replay.live);
      else if (!allocator.blocks) throw new Fault('check', 'it has no blocks()');
      else surveyBlocks(grid, heap, replay.live, allocator.blocks(), progress);
    } catch (error) {
      throw new InvalidRun(failureOf(error, 'blocks()'));
    }
  }
  return grid.toMap(request.cells, request.levels);
}
