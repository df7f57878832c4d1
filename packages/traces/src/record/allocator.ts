import { type Allocator, InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import { AddressedBlocks } from '../addressed-blocks.js';
import type { Trace } from '../trace.js';

const DEFAULT_MAX_OPS = 10_000_000;
/** Half of what a trace holds, which leaves room for a `reset` to free every block. */
const HIGHEST_MAX_OPS = 50_000_000;

export interface RecordingOptions {
  /** The trace's name. Default: "recording". */
  readonly name?: string;
  /** Recording stops here, at about 10 bytes an op, and the allocator works on. Default: 10 million. */
  readonly maxOps?: number;
}

export interface Recording<A> {
  /** Use this in place of the original. */
  readonly allocator: A;
  /** The calls so far. Recording goes on. */
  trace(): Trace;
}

type Recordable = Pick<Allocator, 'malloc' | 'free' | 'realloc' | 'calloc' | 'alignedAlloc' | 'reset'>;

/** Wraps an allocator so that the calls made through the wrapper become a trace. */
export function recordAllocator<A extends Recordable>(
  inner: A,
  options: RecordingOptions = {},
): Recording<A> {
  checkOptions('recordAllocator', options, ['name', 'maxOps']);
  const { name = 'recording', maxOps = DEFAULT_MAX_OPS } = options;
  if (!Number.isInteger(maxOps) || maxOps < 1 || maxOps > HIGHEST_MAX_OPS) {
    throw new InputError(`maxOps must be a whole number from 1 to ${HIGHEST_MAX_OPS}, not ${maxOps}.`);
  }
  const blocks = new AddressedBlocks();

  /** The recording, while it has room. */
  function log(): AddressedBlocks | undefined {
    if (blocks.builder.length < maxOps) return blocks;
    blocks.note('A call after maxOps was not recorded');
    return undefined;
  }

  function allocated(payload: number, size: number, alignment?: number): number {
    log()?.allocated(payload, size, alignment);
    return payload;
  }

  const calls: Recordable = {
    malloc: (size: number): number => allocated(inner.malloc(size), size),
    calloc: (count: number, size: number): number => allocated(inner.calloc(count, size), count * size),
    alignedAlloc: (alignment: number, size: number): number =>
      allocated(inner.alignedAlloc(alignment, size), size, alignment),
    free(payload: number): void {
      inner.free(payload);
      log()?.freed(payload);
    },
    realloc(old: number, size: number): number {
      const payload = inner.realloc(old, size);
      if (payload !== 0 || size === 0) log()?.resized(old, payload, size);
      return payload;
    },
    reset(): void {
      inner.reset();
      log()?.freeAll();
    },
  };
  return { allocator: { ...inner, ...calls }, trace: (): Trace => blocks.snapshot(name, 'recorded') };
}
