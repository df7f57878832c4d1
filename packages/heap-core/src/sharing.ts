import { completeAllocator } from './allocator.js';
import type { Allocator, CarvingCore, Params, Strategy, StrategySpace } from './contract.js';
import { InputError } from './errors.js';
import { Heap } from './heap.js';
import { Region } from './heap-layout.js';
import { claimHeap, paramsOf, resolveFor } from './label.js';
import { Mutex } from './locks.js';

/** Plain data: post it to a worker, which passes it to `join`. */
export interface SharedHeapHandle {
  readonly buffer: SharedArrayBuffer;
  readonly start: number;
  readonly end: number;
}

export interface JoinOptions {
  /** A call throws after waiting this long for the heap's lock, as its holder may have died. Default: 10,000. */
  readonly lockTimeoutMs?: number;
}

/** One thread's allocator. Any thread may free or resize any block. */
export type ThreadAllocator<P = Params> = Omit<Allocator<P>, 'reset'> & {
  /** Call when the thread is done, so that others can reuse its memory. Its live blocks stay valid. */
  leave(): void;
};

/** A way for many threads to allocate from one heap. */
export interface SharedStrategy<P = Params> {
  readonly name: string;
  /** Prepares a heap on shared memory that has no allocator yet. Call it once, in any thread. */
  share(heap: Heap, params?: Partial<P>): SharedHeapHandle;
  /** Call it once in each thread that allocates. */
  join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P>;
}

/** The heap's one lock. `acquire` throws when it times out. */
export interface HeapLock {
  acquire(): void;
  release(): void;
}

function handleOn(heap: Heap): SharedHeapHandle {
  if (heap.buffer instanceof ArrayBuffer) {
    throw new InputError(
      'Threads need a heap on shared memory, such as new Heap({ maxBytes, shared: true }).',
    );
  }
  return { buffer: heap.buffer, start: heap.base, end: heap.lo + heap.maxBytes };
}

function heapOf(handle: SharedHeapHandle): Heap {
  if (!handle?.buffer || handle.buffer instanceof ArrayBuffer)
    throw new InputError('join takes the handle that share returned.');
  return new Heap({ buffer: handle.buffer, start: handle.start, end: handle.end });
}

function lockOf(heap: Heap, { lockTimeoutMs = 10_000 }: JoinOptions = {}): HeapLock {
  const mutex = new Mutex(heap.words, (heap.base + Region.Sync) >> 2);
  return {
    acquire(): void {
      if (mutex.lock(lockTimeoutMs)) return;
      throw new Error(
        `The heap's lock was not free within ${lockTimeoutMs} ms. A thread may have died holding it.`,
      );
    },
    release: (): void => mutex.unlock(),
  };
}

/** `call`, run while holding `lock`, which is released even if it throws. */
export function holding<A, B, R>(
  lock: HeapLock,
  call: (first: A, second: B) => R,
): (first?: A, second?: B) => R {
  return (first?: A, second?: B): R => {
    lock.acquire();
    try {
      return call(first as A, second as B);
    } finally {
      lock.release();
    }
  };
}

/** Makes any strategy thread-safe with one mutex around every call. */
export function locked<P>(strategy: Strategy<P, Allocator<P>>): SharedStrategy<P> {
  return {
    name: `locked ${strategy.name}`,
    share(heap: Heap, params?: Partial<P>): SharedHeapHandle {
      const handle = handleOn(heap);
      strategy.create(heap, params);
      return handle;
    },
    join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P> {
      const heap = heapOf(handle);
      const lock = lockOf(heap, options);
      const inner = strategy.attach(heap);
      return {
        heap,
        params: inner.params,
        alignment: inner.alignment,
        malloc: holding(lock, (size: number) => inner.malloc(size)),
        free: holding(lock, (payload: number) => inner.free(payload)),
        realloc: holding(lock, (payload: number, size: number) => inner.realloc(payload, size)),
        calloc: holding(lock, (count: number, size: number) => inner.calloc(count, size)),
        alignedAlloc: holding(lock, (alignment: number, size: number) => inner.alignedAlloc(alignment, size)),
        usableSize: holding(lock, (payload: number) => inner.usableSize(payload)),
        check: holding(lock, () => inner.check()),
        blocks: holding(lock, () => [...inner.blocks()]),
        stats: holding(lock, () => inner.stats()),
        formatFreeList: holding(lock, () => inner.formatFreeList()),
        leave(): void {
          // This thread holds nothing of its own.
        },
      };
    },
  };
}

export type ThreadCore = CarvingCore & { leave(): void };

interface SharedDefinition<P> {
  readonly name: string;
  readonly layoutVersion: number;
  readonly space: StrategySpace<P>;
  /** Runs once, before any thread joins. */
  init?(heap: Heap, params: P): void;
  /** Runs once in each thread. */
  open(heap: Heap, params: P, lock: HeapLock): ThreadCore;
}

/** For strategies that give each thread state of its own. */
export function defineSharedStrategy<P>(definition: SharedDefinition<P>): SharedStrategy<P> {
  return {
    name: definition.name,
    share(heap: Heap, given?: Partial<P>): SharedHeapHandle {
      const handle = handleOn(heap);
      const params = resolveFor(definition, given);
      claimHeap(heap, definition, params);
      definition.init?.(heap, params);
      return handle;
    },
    join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P> {
      const heap = heapOf(handle);
      const params = paramsOf(heap, definition);
      const core = definition.open(heap, params, lockOf(heap, options));
      const { malloc, free, realloc } = core;
      // After leaving, this thread's state may be another's.
      let hasLeft = false;
      const refuse = (): never => {
        throw new InputError('This thread has left the heap. Join again to allocate or free.');
      };
      const carver = {
        ...core.carver,
        reserve: (size: number): number => (hasLeft ? refuse() : core.carver.reserve(size)),
      };
      const { reset: _, ...allocator } = completeAllocator(heap, params, {
        ...core,
        carver,
        malloc: (size: number): number => (hasLeft ? refuse() : malloc(size)),
        free: (payload: number): void => (hasLeft ? refuse() : free(payload)),
        realloc: (payload: number, size: number): number => (hasLeft ? refuse() : realloc(payload, size)),
      });
      return {
        ...allocator,
        leave(): void {
          if (!hasLeft) core.leave();
          hasLeft = true;
        },
      };
    },
  };
}
