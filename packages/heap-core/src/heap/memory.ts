import { Limit, roundUp } from './layout.js';
import type { Span } from './page-map.js';

/** What a Heap needs of a `WebAssembly.Memory`. */
export interface GrowableMemory {
  readonly buffer: ArrayBufferLike;
  grow?(pages: number): number;
  /** @internal The buffer is never replaced or resized. */
  readonly isFixed?: boolean;
}

/** Where a growing heap gets more bytes. */
export interface Source {
  /** Where the next bytes would start. */
  top(): number;
  /** Adds at least `bytes`, if it can. Another thread may have added some just before, so go by the result. */
  extend(bytes: number): Span | undefined;
}

export function asMemory(buffer: ArrayBufferLike): GrowableMemory {
  const { resizable, growable } = (buffer ?? {}) as Partial<ArrayBuffer & SharedArrayBuffer>;
  return { buffer, isFixed: !resizable && !growable };
}

/** Goes by the tag, because `instanceof` fails for objects of another realm. */
export function isShared(buffer: unknown): boolean {
  return Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';
}

/** Grows a WebAssembly memory or a resizable buffer. It throws at the maximum, or when the machine has no more. */
function enlarge(memory: GrowableMemory, bytes: number): Span {
  if (memory.grow) {
    const length = roundUp(bytes, Limit.WasmPageBytes);
    const start = memory.grow(length / Limit.WasmPageBytes) * Limit.WasmPageBytes;
    return { start, end: start + length };
  }
  const { buffer } = memory;
  const start = buffer.byteLength;
  const end = Math.max(
    start + bytes,
    Math.min(roundUp(start + bytes, Limit.PageBytes), buffer.maxByteLength),
  );
  if ('resize' in buffer) buffer.resize(end);
  else buffer.grow(end);
  return { start, end };
}

export function memorySource(memory: GrowableMemory): Source {
  return {
    top: () => memory.buffer.byteLength,
    extend(bytes: number): Span | undefined {
      try {
        return enlarge(memory, bytes);
      } catch {
        return undefined;
      }
    },
  };
}

/** The `sbrk` of a module that takes all of its memory to be its own, and so must be asked for every byte. */
export function sbrkSource(sbrk: (bytes: number) => number): Source {
  return {
    top: () => sbrk(0) >>> 0,
    extend(bytes: number): Span | undefined {
      const length = roundUp(bytes, Limit.PageBytes);
      const start = sbrk(length) | 0;
      return start === -1 ? undefined : { start: start >>> 0, end: (start >>> 0) + length };
    },
  };
}

/** The memory's buffer, brought up to date with other threads' growth if it is shorter than `length`. */
export function bufferHolding(memory: GrowableMemory, length: number): ArrayBufferLike {
  if (memory.buffer.byteLength < length) memory.grow?.(0);
  return memory.buffer;
}
