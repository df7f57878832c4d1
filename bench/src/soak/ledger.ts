import type { Heap } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import { Occupancy } from '../../../packages/heap-core/dist/checking/occupancy.js';
import { findDamage, writePattern } from '../../../packages/heap-core/dist/checking/pattern.js';
import type { Handle } from './handles.js';

export interface LiveBlock {
  readonly payload: number;
  readonly size: number;
  readonly usableSize: number;
  readonly stamp: number;
}

/**
 * Makes calls and throws at the first wrong result. It has the stamps and the overlap test of heap-core's Validator,
 * but takes NULL for an answer, and claims all of a block's usable size.
 */
export class Ledger {
  readonly #heap: Heap;
  readonly #edgeBytes: number;
  readonly #occupancy = new Occupancy();
  #view: DataView;
  /** Reading past its end is harmless, so it can tell when `#view` is stale. */
  #probe: Uint8Array;
  #stamp = 0;

  constructor(heap: Heap, edgeBytes: number) {
    this.#heap = heap;
    this.#edgeBytes = edgeBytes;
    this.#view = new DataView(heap.buffer);
    this.#probe = new Uint8Array(heap.buffer);
    // Sizes the bitmap now: at the top of a large heap, enlarging it later is slow.
    this.#occupancy.claim(this.#probe.length - 1, 1);
    this.#occupancy.release(this.#probe.length - 1, 1);
  }

  malloc(handle: Handle, size: number): LiveBlock | undefined {
    return this.#stamped(this.#claim('malloc', handle, handle.malloc(size), size, 1));
  }

  alignedAlloc(handle: Handle, alignment: number, size: number): LiveBlock | undefined {
    return this.#stamped(
      this.#claim('alignedAlloc', handle, handle.alignedAlloc(alignment, size), size, alignment),
    );
  }

  calloc(handle: Handle, size: number): LiveBlock | undefined {
    const block = this.#claim('calloc', handle, handle.calloc(1, size), size, 1);
    if (!block) return undefined;
    const view = this.#viewOf(block.payload + size);
    for (let offset = 0; offset < Math.min(size, this.#edgeBytes); offset++) {
      if (view.getUint8(block.payload + offset) | view.getUint8(block.payload + size - 1 - offset))
        throw new Error(`calloc of ${size} bytes returned ${hex(block.payload)}, which is not zeroed`);
    }
    return this.#stamped(block);
  }

  /** Undefined when it is refused, and `old` is still live. */
  realloc(handle: Handle, old: LiveBlock, size: number): LiveBlock | undefined {
    this.verify(old, 'before realloc');
    const payload = handle.realloc(old.payload, size);
    if (payload === 0) {
      this.verify(old, 'after a refused realloc');
      if (handle.usableSize(old.payload) >= old.usableSize) return undefined;
      throw new Error(`a refused realloc to ${size} bytes did not keep the block at ${hex(old.payload)}`);
    }
    this.#occupancy.release(old.payload, old.usableSize);
    const block = this.#claim('realloc', handle, payload, size, 1);
    this.#verifyAt(payload, old, Math.min(size, old.size), 'after realloc');
    return this.#stamped(block);
  }

  free(handle: Handle, block: LiveBlock): void {
    this.verify(block, 'before free');
    this.#occupancy.release(block.payload, block.usableSize);
    handle.free(block.payload);
  }

  verify(block: LiveBlock, when: string): void {
    this.#verifyAt(block.payload, block, block.usableSize, when);
  }

  #claim(call: string, handle: Handle, payload: number, size: number, wanted: number): LiveBlock | undefined {
    if (payload === 0) return undefined;
    const alignment = Math.max(wanted, handle.alignment);
    if (!Number.isInteger(payload) || (payload & (alignment - 1)) !== 0)
      throw wrong(call, size, payload, `is not ${alignment}-byte aligned`);
    const usableSize = handle.usableSize(payload);
    if (!this.#heap.contains(payload, usableSize)) throw wrong(call, size, payload, 'is not inside the heap');
    if (!(usableSize >= size)) throw wrong(call, size, payload, `has a usable size of ${usableSize}`);
    if (!this.#occupancy.claim(payload, usableSize))
      throw wrong(call, size, payload, 'overlaps a live block');
    this.#stamp = (this.#stamp + 0x9e3779b9) | 0;
    return { payload, size, usableSize, stamp: this.#stamp };
  }

  #stamped(block: LiveBlock | undefined): LiveBlock | undefined {
    if (!block) return undefined;
    const { payload, usableSize, stamp } = block;
    const view = this.#viewOf(payload + usableSize);
    const headEnd = Math.min(usableSize, this.#edgeBytes);
    writePattern(view, payload, stamp, 0, headEnd);
    writePattern(view, payload, stamp, Math.max(headEnd, usableSize - this.#edgeBytes), usableSize);
    return block;
  }

  /** The first `length` bytes of `block` must now be at `payload`. */
  #verifyAt(payload: number, { usableSize, stamp }: LiveBlock, length: number, when: string): void {
    const view = this.#viewOf(payload + length);
    const headEnd = Math.min(length, this.#edgeBytes);
    const tailStart = Math.max(headEnd, usableSize - this.#edgeBytes);
    let offset = findDamage(view, payload, stamp, 0, headEnd);
    if (offset < 0) offset = findDamage(view, payload, stamp, tailStart, length);
    if (offset >= 0)
      throw new Error(`${when}, byte ${offset} of the block at ${hex(payload)} has lost its stamp`);
  }

  #viewOf(end: number): DataView {
    if (this.#probe[end - 1] === undefined) {
      this.#view = new DataView(this.#heap.buffer);
      this.#probe = new Uint8Array(this.#view.buffer);
    }
    return this.#view;
  }
}

function wrong(call: string, size: number, payload: number, fault: string): Error {
  return new Error(`${call} of ${size} bytes returned ${hex(payload)}, which ${fault}`);
}
