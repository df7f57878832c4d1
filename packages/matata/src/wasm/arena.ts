import { InputError } from '@heapsmith/heap-core';
import { platform } from '#platform';
import { MAX_PAGES, PAGE_BYTES } from './assembler/module.js';
import { PANEL_ROW_BYTES } from './kernels/geometry.js';

const CACHE_LINE = 64;
const LEAST_PAGES = 256;

interface Range {
  readonly start: number;
  readonly end: number;
}

/** A shared memory reserves its maximum at once, and phones refuse a large one. */
function reserveMemory(): WebAssembly.Memory {
  const most = Math.min(MAX_PAGES, Math.floor(platform.reservableBytes() / PAGE_BYTES));
  for (let maximum = most; maximum >= LEAST_PAGES; maximum >>= 1) {
    try {
      return new WebAssembly.Memory({ initial: 1, maximum, shared: true });
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw platform.memoryRefusal();
}

/** Hands out ranges of a shared WebAssembly memory, first fit. It expects a few large ones. */
export class Arena {
  readonly memory: WebAssembly.Memory = reserveMemory();
  /** In order of address. */
  readonly #taken: Range[] = [];
  /** The memory has a new buffer object each time it grows. The old ones stay valid. */
  readonly #buffers: WeakSet<ArrayBufferLike> = new WeakSet();

  /** The address of `bytes` uninitialised bytes. */
  take(bytes: number): number {
    // Packing an edge panel reads a little past the last row.
    const size = Math.ceil((bytes + PANEL_ROW_BYTES) / CACHE_LINE) * CACHE_LINE;
    let start = 0;
    let index = 0;
    while (index < this.#taken.length && this.#taken[index].start - start < size)
      start = this.#taken[index++].end;

    const pages = Math.ceil((start + size) / PAGE_BYTES);
    if (pages > MAX_PAGES) {
      throw new InputError(`The pool's 4 GiB have no room for ${bytes} more bytes. Free some of its arrays.`);
    }
    const missing = pages - this.memory.buffer.byteLength / PAGE_BYTES;
    try {
      if (missing > 0) this.memory.grow(missing);
    } catch {
      throw platform.memoryRefusal();
    }
    this.#taken.splice(index, 0, { start, end: start + size });
    return start;
  }

  release(address: number): void {
    this.#taken.splice(
      this.#taken.findIndex(({ start }) => start === address),
      1,
    );
  }

  floatsAt(address: number, length: number): Float32Array {
    const { buffer } = this.memory;
    this.#buffers.add(buffer);
    return new Float32Array(buffer, address, length);
  }

  /** Whether `array` came from `floatsAt`, or is part of one that did. */
  holds(array: Float32Array): boolean {
    return this.#buffers.has(array.buffer);
  }
}
