import { Limit, roundUp } from './layout.js';
import type { Stretch } from './page-map.js';

/** What a Heap needs of a `WebAssembly.Memory`. */
export interface GrowableMemory {
  readonly buffer: ArrayBufferLike;
  grow?(pages: number): number;
  /** @internal The buffer is never replaced or resized. */
  readonly isFixed?: boolean;
}

export function asMemory(buffer: ArrayBufferLike): GrowableMemory {
  const { resizable, growable } = buffer as Partial<ArrayBuffer & SharedArrayBuffer>;
  return { buffer, isFixed: !resizable && !growable };
}

/** Adds at least `bytes`. Another thread may have added some just before, so go by the result. */
export function growMemory(memory: GrowableMemory, bytes: number): Stretch | undefined {
  const length = roundUp(bytes, Limit.WasmPageBytes);
  try {
    const start =
      (memory as Required<GrowableMemory>).grow(length / Limit.WasmPageBytes) * Limit.WasmPageBytes;
    return { start, end: start + length };
  } catch {
    // It is at its maximum, or the machine has no more.
    return undefined;
  }
}

/**
 * The buffer, once the memory has been asked to hold `length` bytes. Growing by nothing is no waste: that brings a
 * shared memory's buffer up to date with other threads' growth.
 */
export function bufferHolding(memory: GrowableMemory, length: number, mayGrow: boolean): ArrayBufferLike {
  const missing = length - memory.buffer.byteLength;
  if (missing > 0 && memory.grow) growMemory(memory, mayGrow ? missing : 0);
  return memory.buffer;
}
