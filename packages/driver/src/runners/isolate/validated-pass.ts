import { Validator, type Violation } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import { Fault, failureOf, InvalidRun } from '../../verdict/failure.js';
import { atOp, type DrivenAllocator, describeCall } from '../../workloads/calls.js';
import { Kind, type Workload } from '../../workloads/workload.js';
import { Progress } from '../progress.js';
import type { HeapBounds } from './instance.js';

export interface ValidatedPass {
  readonly heap: HeapBounds;
  readonly allocator: DrivenAllocator;
  readonly progress: Int32Array;
  readonly edgeBytes?: number;
  /** Runs after each op, and throws when something is wrong. */
  readonly afterOp?: () => void;
}

/** Runs the strategy's own checker, when it has one. */
export function assertSound(allocator: DrivenAllocator): void {
  let violations: Violation[];
  try {
    violations = allocator.check?.() ?? [];
  } catch (error) {
    throw new Fault('check', failureOf(error, 'check()').message);
  }
  if (!(violations.length > 0)) return;
  const [first] = violations;
  const finding = typeof first === 'string' ? first : `at ${hex(first.address)}: ${first.message}`;
  const more = violations.length > 1 ? ` (and ${violations.length - 1} more)` : '';
  throw new Fault('check', `check() reports ${finding}${more}`);
}

/** Adds an address to a digest of the addresses that a pass returned. 0 adds nothing. */
export function digested(digest: number, payload: number): number {
  return payload === 0 ? digest : Math.imul((digest ^ (digest >>> 15)) + payload, 0x9e3779b1);
}

/**
 * Replays a workload's calls through the Validator, and returns the digest of their addresses. Throws an
 * InvalidRun at the first broken rule.
 */
export function runValidatedPass(workload: Workload, pass: ValidatedPass): number {
  const { heap, allocator, progress, edgeBytes, afterOp } = pass;
  const { kinds, ids, sizes, alignShifts } = workload;
  const validator = new Validator(heap, allocator, { edgeBytes });
  const payloads = new Int32Array(workload.idCount);
  let digest = 0;
  let op = 0;
  try {
    for (; op < kinds.length; op++) {
      progress[Progress.Op] = op;
      const kind = kinds[op];
      const id = ids[op];
      if (kind === Kind.Malloc) payloads[id] = validator.malloc(sizes[op]);
      else if (kind === Kind.Free) validator.free(payloads[id]);
      else if (kind === Kind.Realloc) payloads[id] = validator.realloc(payloads[id], sizes[op]);
      else if (kind === Kind.Write) validator.touch(payloads[id], sizes[op]);
      else payloads[id] = validator.alignedAlloc(2 ** alignShifts[op], sizes[op]);
      if (kind !== Kind.Free && kind !== Kind.Write) digest = digested(digest, payloads[id]);
      afterOp?.();
    }
    progress[Progress.Op] = op;
    validator.finish();
    assertSound(allocator);
    return digest;
  } catch (error) {
    const failure = failureOf(error, describeCall(workload, op, payloads[ids[op]]));
    throw new InvalidRun(atOp(workload, op, failure));
  }
}
