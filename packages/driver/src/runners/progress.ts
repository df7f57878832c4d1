import { during, type Failure, failureOf, type Halt } from '../verdict/failure.js';
import { atOp } from '../workloads/calls.js';
import type { Workload } from '../workloads/workload.js';

/** Indices of the words in which a run says where it is. A watchdog reads them from another thread. */
export const enum Progress {
  /** The index of the op under way; -1 before the first, and the op count after the last. */
  Op,
  /** The timed pass under way, from 1; 0 in a validated pass. */
  Pass,
  /** Changes with any other sign of life. */
  Beat,
  Count,
}

/**
 * A timed pass is many short calls of its loop, so that a watchdog sees it advance, and so that V8 optimises
 * the function as a whole and not just the running loop.
 */
export const STRETCH_OPS = 1024;

export function newProgress(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Progress.Count * Int32Array.BYTES_PER_ELEMENT));
}

/** The failure of a timed pass that never ended, which is known only to the stretch. */
export function inTimedPass(
  workload: Workload,
  { op, pass }: { op: number; pass: number },
  halt: Halt,
): Failure {
  const failure = failureOf(halt, op < 0 ? 'the allocator' : `one of the next ${STRETCH_OPS} calls`);
  return during(`in timed pass ${pass}`, atOp(workload, op, failure));
}
