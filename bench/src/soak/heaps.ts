import { Heap } from '@heapsmith/heap-core';
import { hex } from '@heapsmith/heap-core/internal';
import type { Dice } from './dice.js';
import type { Episode } from './episode.js';

const WASM_PAGE = 1 << 16;
/** More than a heap's own header takes. */
const HEADER_BYTES = 4096;
/** In all the bytes that are not the heap's, and at first in those that are. */
const DIRT = 0xa5;

/** A heap, and the memory around it. */
export interface Site {
  readonly heap: Heap;
  /** The size of a block to allocate first and keep, so that the others lie at high addresses; or 0. */
  readonly ballastBytes: number;
  /** Does what the memory's other user does between calls, if it has one. */
  disturb(): void;
  /** Throws if a byte outside the heap has changed. */
  verify(): void;
}

export function openSite({ heapKind, heapBytes, handles }: Episode, dice: Dice): Site {
  const shared = handles > 0;
  const foreign: [start: number, end: number][] = [];
  const siteOf = (heap: Heap): Site => ({
    heap,
    ballastBytes: 0,
    disturb(): void {},
    verify(): void {
      for (const [start, end] of foreign) {
        const changed = Buffer.from(heap.buffer, start, end - start);
        if (changed.equals(Buffer.alloc(end - start, DIRT))) continue;
        const address = start + changed.findIndex((byte) => byte !== DIRT);
        throw new Error(`the byte at ${hex(address)}, outside the heap, was overwritten`);
      }
    },
  });
  const soil = (buffer: ArrayBufferLike, start: number, end: number): void => {
    new Uint8Array(buffer).fill(DIRT, start, end);
    foreign.push([start, end]);
  };

  if (heapKind === 'own buffer') return siteOf(new Heap({ maxBytes: heapBytes, shared }));
  if (heapKind === 'top of 2 GiB') {
    const heap = new Heap({ maxBytes: 2 ** 31, shared });
    return { ...siteOf(heap), ballastBytes: heap.maxBytes - heapBytes };
  }
  const start = dice.below(70_000);
  if (heapKind === 'range of a buffer') {
    const end = start + HEADER_BYTES + heapBytes;
    const buffer = new (shared ? SharedArrayBuffer : ArrayBuffer)(end + 1000);
    new Uint8Array(buffer).fill(DIRT);
    foreign.push([0, start], [end, buffer.byteLength]);
    return siteOf(new Heap({ buffer, start, end }));
  }
  const memory = new WebAssembly.Memory({ initial: Math.ceil(start / WASM_PAGE), maximum: 4096, shared });
  soil(memory.buffer, 0, start);
  const site = siteOf(new Heap({ memory, start, grow: true, maxBytes: heapBytes }));
  if (heapKind === 'growing memory') return site;
  return {
    ...site,
    disturb(): void {
      if (foreign.length > 8) return;
      const page = memory.grow(1) * WASM_PAGE;
      soil(memory.buffer, page, page + WASM_PAGE);
    },
  };
}
