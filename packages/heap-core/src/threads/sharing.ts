import { checkOptions, InputError } from '../errors.js';
import { Heap } from '../heap/heap.js';
import { Control, Limit, Note, Region, rangeEndOf, roundUp } from '../heap/layout.js';
import type { GrowableMemory } from '../heap/memory.js';
import { completeAllocator } from '../strategy/allocator.js';
import type { Allocator, Core, Params, Strategy } from '../strategy/contract.js';
import { codeForNewAllocator, commonCode, type Instantiate } from '../strategy/factory.js';
import { type Exclusively, withGrowth } from '../strategy/growth.js';
import { claimHeap, resolveFor, type Upgradable, upgradedParamsOf } from '../strategy/label.js';
import { Mutex } from './locks.js';
import { Seats } from './seats.js';

/** Plain data: post it to a worker, which passes it to `join`. */
export interface SharedHeapHandle {
  readonly buffer: SharedArrayBuffer;
  readonly start: number;
  readonly end: number;
  /** The heap's options of these names, if it has them. */
  readonly memory?: GrowableMemory;
  readonly grow?: boolean;
  readonly maxBytes?: number;
  readonly growBy?: number;
}

export interface JoinOptions {
  /** A call throws after waiting this long for the heap's lock, as its holder may have died. Default: 10,000. */
  readonly lockTimeoutMs?: number;
  /** Runs after each step of growth that this thread makes. Default: the heap's, in the thread that shared it. */
  readonly onGrow?: (heap: Heap) => void;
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
  /** As `share`, for a heap that this strategy already manages, such as one that was loaded. */
  attach(heap: Heap): SharedHeapHandle;
  /** Call it once in each thread that allocates. */
  join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P>;
}

/** `acquire` throws when it times out. */
export interface HeapLock {
  acquire(): void;
  release(): void;
}

/** Goes by the tag, because `instanceof` fails for objects of another realm. */
function isA(type: 'SharedArrayBuffer' | 'WebAssembly.Memory', value: unknown): boolean {
  return Object.prototype.toString.call(value) === `[object ${type}]`;
}

/** A function cannot be posted, so a heap's `onGrow` stays with the handle in the thread that made it. */
const onGrowOf: WeakMap<SharedHeapHandle, JoinOptions['onGrow']> = new WeakMap();

function handleOn(heap: Heap): SharedHeapHandle {
  const { memory, growth } = heap.range;
  if (!isA('SharedArrayBuffer', heap.buffer)) {
    throw new InputError(
      'Threads need a heap on shared memory, such as new Heap({ maxBytes, shared: true }).',
    );
  }
  if (growth?.sbrk) {
    throw new InputError(
      "Other threads cannot call the module's sbrk. Share a heap in one fixed block instead.",
    );
  }
  const handle = {
    buffer: heap.buffer as SharedArrayBuffer,
    start: heap.base,
    end: rangeEndOf(heap.control),
    ...(isA('WebAssembly.Memory', memory) && { memory }),
    ...(growth && { grow: true, maxBytes: growth.maxBytes }),
    ...(growth?.growBy && { growBy: growth.growBy }),
  };
  onGrowOf.set(handle, growth?.onGrow as JoinOptions['onGrow']);
  return handle;
}

function lockIn(words: Int32Array, index: number, { lockTimeoutMs = 10_000 }: JoinOptions = {}): HeapLock {
  const mutex = new Mutex(words, index);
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

function lockOf(handle: SharedHeapHandle, options?: JoinOptions): HeapLock {
  checkOptions('join', options, ['lockTimeoutMs', 'onGrow']);
  if (!isA('SharedArrayBuffer', handle?.buffer) || typeof handle.start !== 'number') {
    throw new InputError('join takes the handle that share returned. For a loaded heap, attach returns one.');
  }
  const base = roundUp(handle.start, Limit.BaseAlignment);
  return lockIn(new Int32Array(handle.buffer, base + Region.Sync, 1), 0, options);
}

/** Needs the lock. The heap as it is now, which may be larger than when the handle was made. */
function heapOf(handle: SharedHeapHandle, options?: JoinOptions): Heap {
  // This brings a memory's buffer up to date with other threads' growth.
  handle.memory?.grow?.(0);
  const control = new Int32Array(handle.buffer, roundUp(handle.start, Limit.BaseAlignment), Control.Count);
  const { buffer, memory, start, grow, maxBytes, growBy } = handle;
  const end = rangeEndOf(control) || handle.end;
  const onGrow = options?.onGrow ?? onGrowOf.get(handle);
  return new Heap({ buffer, memory, start, end, grow, maxBytes, growBy, onGrow });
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

/** A handle on a heap that has an allocator. `check` refuses the heap of another strategy, or upgrades an older one. */
function attachWith(heap: Heap, check: () => unknown): SharedHeapHandle {
  const handle = handleOn(heap);
  holding(lockOf(handle), check)();
  return handle;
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
    attach: (heap: Heap): SharedHeapHandle => attachWith(heap, () => strategy.attach(heap)),
    join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P> {
      const lock = lockOf(handle, options);
      const heap = holding(lock, heapOf)(handle, options);
      const inner = holding(lock, () => strategy.attach(heap))();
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

export type ThreadCore = Core<{ leave(): void }>;

/** One thread's place on a shared heap. */
export interface Member<P> {
  readonly params: P;
  /** The lock of the whole heap. */
  readonly lock: HeapLock;
  /** A lock of the strategy's own, in a word that starts as 0. */
  lockAt(word: number): HeapLock;
  readonly seat: number;
}

interface SharedDefinition<P> extends Upgradable<P> {
  /** Runs once, before any thread joins. */
  init?(heap: Heap, params: P): void;
  /** Runs once in each thread, while it holds the lock. Returns the thread's seat. */
  seat(heap: Heap, params: P): number;
  /** Binds a thread's calls to the heap, at first and after growth. It must not write to the heap. */
  open(heap: Heap, member: Member<P>, instantiate: Instantiate): ThreadCore;
}

/** Needs the lock. The threads that had joined a heap when it was saved are gone, so the first to join leaves for them. */
function seatsOfSavedThreads(heap: Heap): number[] {
  const isFirst = heap.control[Note.Joined] === 0;
  heap.control[Note.Joined] = 1;
  return isFirst ? new Seats(heap).taken() : [];
}

function refuseAfterLeaving(): never {
  throw new InputError('This thread has left the heap. Join again to allocate or free.');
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
    attach: (heap: Heap): SharedHeapHandle => attachWith(heap, () => upgradedParamsOf(heap, definition)),
    join(handle: SharedHeapHandle, options?: JoinOptions): ThreadAllocator<P> {
      const lock = lockOf(handle, options);
      const exclusively = holding(lock, (action: () => unknown) => action()) as Exclusively;
      const heap = exclusively(() => heapOf(handle, options));
      const params = exclusively(() => upgradedParamsOf(heap, definition));
      const lockAt = (word: number): HeapLock => lockIn(heap.words, word, options);
      for (const seat of exclusively(() => seatsOfSavedThreads(heap))) {
        definition.open(heap.pinned(), { params, lock, lockAt, seat }, commonCode).extras?.leave();
      }
      const member = { params, lock, lockAt, seat: exclusively(() => definition.seat(heap, params)) };
      const route = {};
      const core = withGrowth(
        heap,
        (pinned, instantiate) => definition.open(pinned, member, instantiate),
        codeForNewAllocator(),
        exclusively,
        route,
      );
      const { reset: _, leave, ...allocator } = completeAllocator(heap, params, core);
      // After leaving, this thread's state may be another's.
      let hasLeft = false;
      return {
        ...allocator,
        alignedAlloc: (alignment: number, size: number): number =>
          hasLeft ? refuseAfterLeaving() : allocator.alignedAlloc(alignment, size),
        leave(): void {
          if (!hasLeft) leave();
          hasLeft = true;
          Object.assign(route, {
            malloc: refuseAfterLeaving,
            free: refuseAfterLeaving,
            realloc: refuseAfterLeaving,
          });
        },
      };
    },
  };
}
