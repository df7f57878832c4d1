import { atOp, failureOf, InvalidRun } from '../failure.js';
import { Progress } from '../progress.js';
import type { DrivenAllocator } from '../strategy/load.js';
import { describeCall } from '../validation/validated-pass.js';
import { Kind, type Workload } from '../workload.js';
import { timedOps } from './timed-ops.js';

/**
 * A pass is many short calls of the loop, so that V8 optimises the function as a whole and not just the
 * running loop, and so that a watchdog sees it advance.
 */
export const STRETCH_OPS = 1024;

/** The timed loop over one trace. native/replayer.c does the same work for each op. */
export interface Replayer {
  readonly opCount: number;
  /** The workload's index of each timed op. */
  readonly origins: Int32Array;
  /** What each timed op returned in the last pass. */
  readonly returned: Int32Array;
  run(allocator: DrivenAllocator): void;
}

export interface ReplayerSetup {
  readonly bytes: Uint8Array;
  readonly progress: Int32Array;
  readonly writes: boolean;
}

export function createReplayer(workload: Workload, { bytes, progress, writes }: ReplayerSetup): Replayer {
  const { kinds, ids, sizes, alignShifts, origins } = timedOps(workload, writes);
  const payloads = new Int32Array(workload.idCount);
  const returned = new Int32Array(kinds.length);

  function touch(payload: number, size: number): void {
    for (let address = payload; address < payload + size; address++) bytes[address]++;
  }

  function failed(op: number, error: unknown): InvalidRun {
    const call = describeCall(workload, origins[op], payloads[ids[op]]);
    return new InvalidRun(atOp(workload, origins[op], failureOf(error, call)));
  }

  function runStretch(allocator: Required<DrivenAllocator>, from: number, to: number): void {
    let op = from;
    try {
      for (; op < to; op++) {
        const kind = kinds[op];
        const id = ids[op];
        if (kind === Kind.Malloc) returned[op] = payloads[id] = allocator.malloc(sizes[op]);
        else if (kind === Kind.Free) allocator.free(payloads[id]);
        else if (kind === Kind.Realloc)
          returned[op] = payloads[id] = allocator.realloc(payloads[id], sizes[op]);
        else if (kind === Kind.Write) touch(payloads[id], sizes[op]);
        else returned[op] = payloads[id] = allocator.alignedAlloc(1 << alignShifts[op], sizes[op]);
      }
    } catch (error) {
      throw failed(op, error);
    }
  }

  function run(allocator: DrivenAllocator): void {
    for (let from = 0; from < kinds.length; from += STRETCH_OPS) {
      progress[Progress.Op] = origins[from];
      // `ableToAlign` has seen to it that alignedAlloc exists where the trace needs it.
      runStretch(allocator as Required<DrivenAllocator>, from, Math.min(from + STRETCH_OPS, kinds.length));
    }
  }

  return { opCount: kinds.length, origins, returned, run };
}
