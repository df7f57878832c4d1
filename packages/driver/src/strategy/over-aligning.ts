import type { Heap } from '@heapsmith/heap-core';
import { Kind, type Workload } from '../workload.js';
import type { DrivenAllocator } from './load.js';

interface Padded {
  readonly block: number;
  readonly size: number;
}

function strictestAlignment({ kinds, alignShifts }: Workload): number {
  let strictest = 0;
  for (let op = kinds.indexOf(Kind.AlignedAlloc); op >= 0; op = kinds.indexOf(Kind.AlignedAlloc, op + 1)) {
    strictest = Math.max(strictest, 2 ** alignShifts[op]);
  }
  return strictest;
}

/** Serves aligned requests as a C program without memalign would: from the inside of a larger block. */
function overAligning(heap: Heap, inner: DrivenAllocator): DrivenAllocator {
  const padded = new Map<number, Padded>();
  function free(payload: number): void {
    inner.free(padded.get(payload)?.block ?? payload);
    padded.delete(payload);
  }
  return {
    alignment: inner.alignment,
    check: inner.check?.bind(inner),
    reset:
      inner.reset &&
      ((): void => {
        padded.clear();
        inner.reset?.();
      }),
    malloc: (size: number): number => inner.malloc(size),
    free,
    realloc(payload: number, size: number): number {
      const old = padded.get(payload);
      if (!old) return inner.realloc(payload, size);
      const moved = inner.malloc(size);
      if (moved === 0) return 0;
      heap.bytes.copyWithin(moved, payload, payload + Math.min(size, old.size));
      free(payload);
      return moved;
    },
    alignedAlloc(alignment: number, size: number): number {
      if (inner.alignedAlloc && alignment <= heap.pageSize) return inner.alignedAlloc(alignment, size);
      if (size === 0 || alignment <= (inner.alignment ?? 8)) return inner.malloc(size);
      const block = inner.malloc(size + alignment);
      if (block === 0) return 0;
      const payload = Math.ceil(block / alignment) * alignment;
      padded.set(payload, { block, size });
      return payload;
    },
  };
}

/** The allocator itself, unless the workload makes an aligned request that it has no call for. */
export function ableToAlign(heap: Heap, allocator: DrivenAllocator, workload: Workload): DrivenAllocator {
  const served = allocator.alignedAlloc ? heap.pageSize : 0;
  return strictestAlignment(workload) > served ? overAligning(heap, allocator) : allocator;
}
