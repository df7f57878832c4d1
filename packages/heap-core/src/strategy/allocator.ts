import type { Heap } from '../heap/heap.js';
import { Limit } from '../heap/layout.js';
import { acceptingDebugBlocks } from '../library/debug-record.js';
import { isAddressIn, isValidSize } from './arguments.js';
import { formatFreeList, summarize } from './blocks.js';
import type { Allocator, Core } from './contract.js';

const DEFAULT_ALIGNMENT = 8;

export function isValidAlignment(alignment: number): boolean {
  return isValidSize(alignment) && (alignment & (alignment - 1)) === 0 && alignment <= Limit.PageBytes;
}

export function callocWith(
  malloc: (size: number) => number,
  heap: Heap,
  count: number,
  size: number,
): number {
  // Doubles do not wrap, so a product that is too large stays too large and malloc refuses it.
  const payload = isValidSize(count) && isValidSize(size) ? malloc(count * size) : 0;
  if (payload !== 0) heap.bytes.fill(0, payload, payload + count * size);
  return payload;
}

/** Adds the library calls that every strategy shares. The strategy's own hot calls are not wrapped. */
export function completeAllocator<P, E>(heap: Heap, params: P, opened: Core<E>): Allocator<P> & E {
  const core = acceptingDebugBlocks(heap, opened);
  const { malloc, free, realloc, check, blocks } = core;
  const alignment = core.alignment ?? (params as { alignment?: number }).alignment ?? DEFAULT_ALIGNMENT;

  function alignedAlloc(wanted: number, size: number): number {
    if (!isValidAlignment(wanted) || !isValidSize(size)) return 0;
    return wanted <= alignment ? malloc(size) : core.alignedAlloc(wanted, size);
  }

  return {
    ...(core.extras as E),
    heap,
    params,
    alignment,
    malloc,
    free,
    realloc,
    calloc: (count: number, size: number): number => callocWith(malloc, heap, count, size),
    alignedAlloc,
    check,
    blocks,
    usableSize: (payload: number): number => (isAddressIn(heap, 1, payload) ? core.usableSize(payload) : 0),
    stats: () => summarize(blocks()),
    formatFreeList: () => formatFreeList(blocks()),
    reset(): void {
      heap.rewind();
      core.init?.();
    },
  };
}
