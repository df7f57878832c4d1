/*
 * explicit: every block, used or not, is on one of two doubly linked lists.
 *
 *   overhead 40 bytes · minimum block 40 · alignment 1 to 32 · malloc O(available blocks) · free O(1)
 *
 *   block    +8       +16    +24    +32 = payload
 *   | size | state | next | prev | … size bytes … | size |      state is 'u' (used) or 'a' (available)
 *
 * Fields are 8 bytes wide, as on a 64-bit machine; addresses here fit the low 4.
 *
 *   above(block) = block + 40 + size          heapEnd − heapStart = available.bytes + used.bytes
 */
import type { Heap } from '@heapsmith/heap-core';

export const enum Field {
  Size = 0,
  State = 8,
  Next = 16,
  Prev = 24,
}

export const enum Bytes {
  Header = 32,
  Footer = 8,
  Overhead = Header + Footer,
}

/** ASCII, as the printout shows them. */
export const enum State {
  Available = 0x61,
  Used = 0x75,
  Begin = 0x42,
  End = 0x45,
}

/** Offsets into the static space. */
export const enum Control {
  HeapStart = 0x00,
  HeapEnd = 0x08,
  Available = 0x18,
  Used = 0x78,
}

/** Offsets into a list: two sentinel headers, then totals. */
export const enum List {
  Begin = 0x00,
  End = 0x20,
  Length = 0x50,
  /** Overhead included. */
  Bytes = 0x58,
}

export interface Layout {
  /** The addresses of the two lists. */
  readonly available: number;
  readonly used: number;
  read(address: number): number;
  write(address: number, value: number): void;
  heapStart(): number;
  heapEnd(): number;
  sizeOf(block: number): number;
  stateOf(block: number): State;
  footerOf(block: number): number;
  /** Writes the size in both header and footer. */
  setSize(block: number, size: number): void;
  /** The neighbour in memory, or 0 at the heap's edge. */
  above(block: number): number;
  below(block: number): number;
}

export function openLayout(heap: Heap): Layout {
  // With alignment 1 a header can sit at any byte, which an Int32Array cannot address.
  const view = new DataView(heap.buffer);
  const control = heap.staticAddress;
  const read = (address: number): number => view.getInt32(address, true);
  const write = (address: number, value: number): void => view.setInt32(address, value, true);
  const heapStart = (): number => read(control + Control.HeapStart);
  const heapEnd = (): number => read(control + Control.HeapEnd);
  const sizeOf = (block: number): number => read(block + Field.Size);
  const footerOf = (block: number): number => block + Bytes.Header + sizeOf(block);

  return {
    available: control + Control.Available,
    used: control + Control.Used,
    read,
    write,
    heapStart,
    heapEnd,
    sizeOf,
    footerOf,
    stateOf: (block: number): State => read(block + Field.State),
    setSize(block: number, size: number): void {
      write(block + Field.Size, size);
      write(footerOf(block), size);
    },
    above(block: number): number {
      const higher = footerOf(block) + Bytes.Footer;
      return higher < heapEnd() ? higher : 0;
    },
    below(block: number): number {
      return block === heapStart() ? 0 : block - Bytes.Overhead - read(block - Bytes.Footer);
    },
  };
}
