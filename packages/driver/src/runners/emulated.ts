import { Kind, type Workload } from '../workloads/workload.js';

export interface OptionalCalls {
  readonly hasRealloc: boolean;
  readonly hasAlignedAlloc: boolean;
}

/** Says which of the workload's calls the runner stands in for. */
export function remarkOnEmulation(remarks: Set<string>, { kinds }: Workload, calls: OptionalCalls): void {
  if (!calls.hasRealloc && kinds.includes(Kind.Realloc))
    remarks.add('has no realloc, so that was emulated with malloc, a copy and free.');
  if (!calls.hasAlignedAlloc && kinds.includes(Kind.AlignedAlloc))
    remarks.add('has no call for aligned blocks, so those were emulated inside larger ones.');
}

/** For an allocator that is never given a size of 0 or a NULL. */
export function remarkOnNulls(remarks: Set<string>, { kinds, ids, sizes }: Workload): void {
  if (kinds.some((kind, op) => (kind === Kind.Free ? ids[op] === 0 : kind !== Kind.Write && sizes[op] === 0)))
    remarks.add('was spared malloc(0), free(NULL) and realloc(NULL, n), which were emulated.');
}
