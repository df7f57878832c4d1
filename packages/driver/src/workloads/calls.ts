// The calls that a workload makes, and how a message names one.
import type { Allocator } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import { during, type Failure } from '../verdict/failure.js';
import { isProgram, Kind, type Workload } from './workload.js';

/** The least that the driver needs of an allocator. Its functions may depend on `this`. */
export type DrivenAllocator = Pick<Allocator, 'malloc' | 'free' | 'realloc'> &
  Partial<Pick<Allocator, 'alignment' | 'alignedAlloc' | 'blocks' | 'check' | 'reset' | 'stats'>>;

/** The op at `index` as a call. `payload` is its block's address, where that is known. */
export function describeCall(
  { kinds, sizes, alignShifts }: Workload,
  index: number,
  payload?: number,
): string {
  const block = payload === undefined ? '…' : hex(payload);
  switch (kinds[index]) {
    case Kind.Malloc:
      return `malloc(${sizes[index]})`;
    case Kind.Free:
      return `free(${block})`;
    case Kind.Realloc:
      return `realloc(${block}, ${sizes[index]})`;
    case Kind.Write:
      return `the write to ${block}`;
    case Kind.AlignedAlloc:
      return `alignedAlloc(${2 ** alignShifts[index]}, ${sizes[index]})`;
    default:
      return index < 0 ? 'create()' : 'check()';
  }
}

/** Ties a failure to the op at `index`, when there is such an op. */
export function atOp(workload: Workload, index: number, failure: Failure): Failure {
  if (index < 0 || index >= workload.kinds.length) return failure;
  const op = index + 1;
  if (isProgram(workload)) return { ...during(`op ${op}`, failure), op };
  const line = workload.lines[index];
  return { ...during(`op ${op}, line ${line}`, failure), op, line };
}
