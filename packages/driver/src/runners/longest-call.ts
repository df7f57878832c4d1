/*
 * The longest call is found in passes of its own, after the timed ones. The first pass times every call. Later ones
 * time again only those that were slow, and each call counts with its best time. An allocator pauses at the same op
 * in every pass, whereas the machine's own pauses fall on different ops and so drop out.
 */
import { describeCall } from '../workloads/calls.js';
import { isProgram, type Workload } from '../workloads/workload.js';

/** The call that took longest in a warm replay. */
export interface LongestCall {
  /** It includes reading the clock, so it tells little below a microsecond. */
  readonly seconds: number;
  /** The call, such as `malloc(1000)`. */
  readonly call: string;
  /** Counted from 1. */
  readonly op: number;
  /** In the trace's file. */
  readonly line?: number;
}

/** The best time so far of the call that is now the slowest, and its index in the workload. */
export interface SlowestOp {
  readonly seconds: number;
  readonly index: number;
}

/** A call that has once been faster than this is not timed again. */
export const QUICK_CALL_SECONDS = 1e-6;

const enum Passes {
  Least = 2,
  Most = 5,
  /** No more than the least are made once they have taken this long. */
  EnoughMs = 500,
}

/** Runs `pass` until the machine's pauses have dropped out. It returns nothing when the allocator cannot be rerun. */
export async function findLongestCall(
  workload: Workload,
  pass: () => Promise<SlowestOp | undefined>,
): Promise<LongestCall | undefined> {
  const deadline = performance.now() + Passes.EnoughMs;
  for (let passes = 1; ; passes++) {
    const slowest = await pass();
    if (!slowest) return undefined;
    const { seconds, index } = slowest;
    const mayStop = passes >= Passes.Least && performance.now() > deadline;
    if (mayStop || passes === Passes.Most || seconds < QUICK_CALL_SECONDS) {
      const line = isProgram(workload) ? {} : { line: workload.lines[index] };
      return { seconds, call: describeCall(workload, index), op: index + 1, ...line };
    }
  }
}
