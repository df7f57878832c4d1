// The calls that a workload makes and an allocator lacks. native/replayer does the same for native ones.
import type { DrivenAllocator } from '../../workloads/calls.js';
import { Kind, type Workload } from '../../workloads/workload.js';
import type { DrivenHeap } from './instance.js';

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
function overAligning(heap: DrivenHeap, inner: DrivenAllocator): DrivenAllocator {
  const padded = new Map<number, Padded>();
  function free(payload: number): void {
    inner.free(padded.get(payload)?.block ?? payload);
    padded.delete(payload);
  }
  return {
    alignment: inner.alignment,
    check: inner.check?.bind(inner),
    blocks: inner.blocks?.bind(inner),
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
export function ableToAlign(
  heap: DrivenHeap,
  allocator: DrivenAllocator,
  workload: Workload,
): DrivenAllocator {
  const served = allocator.alignedAlloc ? heap.pageSize : 0;
  return strictestAlignment(workload) > served ? overAligning(heap, allocator) : allocator;
}

/** Serves realloc by malloc, a copy and free. Only a workload that reallocates pays for keeping the sizes. */
export function withRealloc(
  heap: DrivenHeap,
  inner: Omit<DrivenAllocator, 'realloc'>,
  workload: Workload,
): DrivenAllocator {
  const shift = Math.min(3, Math.log2(inner.alignment ?? 8));
  // By address. Pages of it that are never touched cost no memory.
  const sizes = new Int32Array(
    workload.kinds.includes(Kind.Realloc) ? (heap.lo + heap.maxBytes) >>> shift : 0,
  );
  function malloc(size: number): number {
    const payload = inner.malloc(size);
    sizes[payload >> shift] = size;
    return payload;
  }
  function realloc(payload: number, size: number): number {
    const moved = malloc(size);
    if (moved === 0 || payload === 0) return moved;
    heap.bytes.copyWithin(moved, payload, payload + Math.min(size, sizes[payload >> shift]));
    inner.free(payload);
    return moved;
  }
  return sizes.length > 0 ? { ...inner, alignedAlloc: undefined, malloc, realloc } : { ...inner, realloc };
}
