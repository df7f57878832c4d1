import { failureOf, InvalidRun } from '../../verdict/failure.js';
import { atOp, type DrivenAllocator, describeCall } from '../../workloads/calls.js';
import { Kind, timedOps, type Workload } from '../../workloads/workload.js';
import { QUICK_CALL_SECONDS, type SlowestOp } from '../longest-call.js';
import { Progress, STRETCH_OPS } from '../progress.js';

export type TimedCalls = Required<Pick<DrivenAllocator, 'malloc' | 'free' | 'realloc' | 'alignedAlloc'>>;

/** The timed loop over one trace. native/replayer/workload.c does the same work for each op. */
export interface Replayer {
  readonly opCount: number;
  /** The workload's index of each timed op. */
  readonly origins: Int32Array;
  /** What each timed op returned in the last pass. */
  readonly returned: Int32Array;
  run(): void;
  /** A pass that times each call that has not yet been seen to be quick. */
  timeCalls(): SlowestOp;
  /** Frees the blocks that the last pass left. */
  freeLeftovers(): void;
}

export interface ReplayerSetup {
  readonly allocator: TimedCalls;
  /** The heap as it is now. */
  bytes(): Uint8Array;
  readonly progress: Int32Array;
  readonly writes: boolean;
}

function idsLiveAtEnd({ kinds, ids, idCount }: Workload): number[] {
  const lastKinds = new Uint8Array(idCount).fill(Kind.Free);
  for (let op = 0; op < kinds.length; op++) lastKinds[ids[op]] = kinds[op];
  return [...lastKinds.keys()].filter((id) => lastKinds[id] !== Kind.Free);
}

/** While an isolate has made only one replayer, V8 compiles its arrays and its allocator in as constants. */
export function createReplayer(workload: Workload, setup: ReplayerSetup): Replayer {
  const { allocator, progress } = setup;
  const { kinds, ids, sizes, alignShifts, origins } = timedOps(workload, setup.writes);
  const payloads = new Int32Array(workload.idCount);
  const returned = new Int32Array(kinds.length);

  function runRareOp(op: number, id: number): void {
    if (kinds[op] === Kind.AlignedAlloc) {
      returned[op] = payloads[id] = allocator.alignedAlloc(1 << alignShifts[op], sizes[op]);
      return;
    }
    const bytes = setup.bytes();
    const end = payloads[id] + sizes[op];
    for (let address = payloads[id]; address < end; address++) bytes[address]++;
  }

  function failed(op: number, error: unknown): InvalidRun {
    const call = describeCall(workload, origins[op], payloads[ids[op]]);
    return new InvalidRun(atOp(workload, origins[op], failureOf(error, call)));
  }

  // Each `| 0` keeps a value in an integer register.
  function runStretch(from: number, to: number): void {
    const end = to | 0;
    let op = from | 0;
    try {
      for (; op < end; op++) {
        const kind = kinds[op];
        const id = ids[op];
        if (kind === Kind.Malloc) returned[op] = payloads[id] = allocator.malloc(sizes[op]) | 0;
        else if (kind === Kind.Free) allocator.free(payloads[id]);
        else if (kind === Kind.Realloc)
          returned[op] = payloads[id] = allocator.realloc(payloads[id], sizes[op]) | 0;
        else runRareOp(op, id);
      }
    } catch (error) {
      throw failed(op, error);
    }
  }

  function run(): void {
    for (let from = 0; from < kinds.length; from += STRETCH_OPS) {
      progress[Progress.Op] = origins[from];
      runStretch(from, Math.min(from + STRETCH_OPS, kinds.length));
    }
  }

  let bestSeconds: Float32Array | undefined;
  function timeCalls(): SlowestOp {
    bestSeconds ??= new Float32Array(kinds.length).fill(Number.POSITIVE_INFINITY);
    const best = bestSeconds;
    let slowest = 0;
    for (let op = 0; op < kinds.length; op++) {
      progress[Progress.Op] = origins[op];
      if (kinds[op] === Kind.Write) best[op] = 0;
      if (best[op] < QUICK_CALL_SECONDS) runStretch(op, op + 1);
      else {
        const start = performance.now();
        runStretch(op, op + 1);
        best[op] = Math.min(best[op], (performance.now() - start) / 1000);
      }
      if (best[op] > best[slowest]) slowest = op;
    }
    return { seconds: best[slowest], index: origins[slowest] };
  }

  let leftovers: number[] | undefined;
  function freeLeftovers(): void {
    leftovers ??= idsLiveAtEnd(workload);
    for (const id of leftovers) allocator.free(payloads[id]);
  }

  return { opCount: kinds.length, origins, returned, run, timeCalls, freeLeftovers };
}
