import type { Heap } from '../heap/heap.js';
import type { Param, ParamValue } from './space.js';

/** A broken invariant, found by `check()`. */
export interface Violation {
  readonly address: number;
  readonly message: string;
}

/** One stretch of the heap, as a walk in address order finds it. */
export interface Block {
  /** The block's first byte, header included. */
  readonly address: number;
  /** Its whole length, header and footer included. */
  readonly size: number;
  /** `metadata` is the strategy's own: tables, run headers, alignment gaps. */
  readonly state: 'used' | 'free' | 'metadata';
  /** For a used block, the address that malloc returned; otherwise 0. */
  readonly payload: number;
  /** For a used block, the bytes its owner may touch; otherwise 0. */
  readonly usableSize: number;
}

export interface HeapStats {
  /** Bytes obtained from the heap. */
  readonly totalSize: number;
  /** Bytes in free blocks, their headers included. */
  readonly totalFree: number;
  readonly freeBlocks: number;
  readonly largestFree: number;
}

/** The calls that a strategy implements. A size that is not a positive integer is never served. */
export interface AllocatorCalls {
  /** At least `size` bytes, or 0 when `size` is 0 or the heap has no room. */
  malloc(size: number): number;
  /** Does nothing for NULL: 0, null or undefined. A value that cannot be an address throws. */
  free(payload: number): void;
  /**
   * Resizes a block and keeps its contents. With `payload` 0 it is malloc; with `size` 0 it frees and
   * returns 0. On failure it returns 0, and the old block stays valid.
   */
  realloc(payload: number, size: number): number;
  /** The bytes that may be used at `payload`: at least what was asked for. */
  usableSize(payload: number): number;
  /** Every broken invariant; empty when the heap is sound. */
  check(): Violation[];
  /** Walks the blocks in address order. Do not allocate or free during the walk. */
  blocks(): Iterable<Block>;
}

/** A handle on a heap that a strategy manages. Its functions work unbound. */
export interface Allocator<P = Params> extends AllocatorCalls {
  readonly heap: Heap;
  readonly params: Readonly<P>;
  /** Every payload address is a multiple of this. */
  readonly alignment: number;
  /** `count * size` zeroed bytes, or 0 when the product is 0 or too large. */
  calloc(count: number, size: number): number;
  /** As malloc, at a multiple of `alignment`: a power of two up to the page size. Otherwise 0. */
  alignedAlloc(alignment: number, size: number): number;
  /** Frees everything at once, and forgets the heap's peak. */
  reset(): void;
  stats(): HeapStats;
  /** One line for each free block: its address and length in hexadecimal. */
  formatFreeList(): string;
}

export type Params = Record<string, ParamValue>;

/** Every parameter of a strategy: kind, range, default and one line of description. */
export type StrategySpace<P> = {
  readonly [K in keyof P]: Param & { readonly default: P[K]; readonly description: string };
};

export interface Strategy<P = Params, A = Allocator<P>> {
  readonly name: string;
  readonly description: string;
  readonly space: StrategySpace<P>;
  /** Starts managing a heap that has no allocator yet. */
  create(heap: Heap, params?: Partial<P>): A;
  /** Another handle on a heap that this strategy already manages. It adds no locking. */
  attach(heap: Heap): A;
}

/** How much one request size is used. Each count is the mean over the traces. */
export interface SizeUse {
  readonly size: number;
  /** Allocations of this size, and reallocs to it. */
  readonly requests: number;
  /** The most blocks of it that are live at once. */
  readonly mostLive: number;
  /** Its blocks that are live when the trace's payload peaks. */
  readonly liveAtPeak: number;
}

/**
 * What a strategy's module may export as `suggest`: parameters for a search to try first, likeliest first. It is no
 * member of the strategy, so that programs which only allocate do not bundle it.
 */
export type Suggest<P = Params> = (study: {
  /** Of the training traces, smallest first. */
  readonly sizes: readonly SizeUse[];
  /** What a parameter is when a suggestion leaves it out. The user may have pinned some. */
  readonly defaults: Readonly<P>;
  /** Which of the module's strategies is being tuned. */
  readonly exportName: string;
}) => readonly Partial<P>[];

/** Lets `alignedAlloc` give back the bytes around an aligned payload instead of wasting them. */
export interface Carver {
  /** The shortest lead that `keep` can turn into a free block. */
  readonly minLead: number;
  /** `keep` also takes an `aligned` that is `reserved` itself, which then needs no lead. */
  readonly allowsNoLead?: boolean;
  /** As malloc, for a block that `keep` can cut. */
  reserve(size: number): number;
  /** Makes the `size` bytes at `aligned` a block of their own, and frees the rest of the reserved block. */
  keep(reserved: number, aligned: number, size: number): void;
}

/** What `open` returns. It keeps no state of its own: all of that is in the heap. */
export interface StrategyCore<Extras = unknown> extends AllocatorCalls {
  /** Writes the empty state, when that is not all zeros. Runs on create and on reset. */
  init?(): void;
  /** Default: the parameter named `alignment` if there is one, otherwise 8. */
  readonly alignment?: number;
  readonly carver?: Carver;
  /** Further functions to put on the allocator. */
  readonly extras?: Extras;
}

export type HotCalls = Pick<AllocatorCalls, 'malloc' | 'free' | 'realloc'>;

/** A strategy as heap-core runs it. Its free and realloc check their addresses themselves. */
export interface Core<Extras = unknown> extends Omit<StrategyCore<Extras>, 'carver'> {
  /** Called only with a valid size, and a power of two that is above the strategy's own alignment. */
  alignedAlloc(alignment: number, size: number): number;
}

export interface StrategyDefinition<P, Extras = unknown> {
  readonly name: string;
  readonly description: string;
  /** Raise it when the bytes in the heap change meaning, so that `attach` refuses other layouts. */
  readonly layoutVersion: number;
  readonly space: StrategySpace<P>;
  /** Binds the calls to a heap. It must not write to the heap: it also runs on attach, and after growth. */
  open(heap: Heap, params: Readonly<P>): StrategyCore<Extras>;
}
