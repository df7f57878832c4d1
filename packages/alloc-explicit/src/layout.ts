/*
 * explicit: every block, used or not, is on one of two doubly linked lists.
 *
 *   overhead 40 bytes · minimum block 40 · alignment 1 to 32 · malloc O(available blocks) · free O(1)
 *
 *   block    +8       +16    +24    +32 = payload
 *   | size | state | next | prev | … size bytes … | size |      state is 'u' (used) or 'a' (available)
 *
 * Fields are 8 bytes wide, as on a 64-bit machine, and the values fit in the low 4. A `block` or a `list` is a byte
 * address, and a block's `size` is that of its payload. The heap is one stretch of mapped pages.
 */
import { bytes, fieldsAt, heap, instance, stateWord, words } from '@heapsmith/allocator-parts/instance';
import type { ExplicitParams } from './params.js';

export const params: ExplicitParams = instance.params as ExplicitParams;
export const alignment: number = params.alignment;

/** Byte offsets into a block. */
export const enum Header {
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

/** Byte offsets into a list: the headers of its two sentinels, and then its totals. */
export const enum List {
  Begin = 0x00,
  End = 0x20,
  Length = 0x50,
  /** Overhead included. */
  Bytes = 0x58,
}

/** Word offsets into the static space. */
export const enum Field {
  HeapStart = 0,
  HeapEnd = 2,
}

export const control = fieldsAt<typeof Field>(stateWord);
export const availableList: number = heap.staticAddress + 0x18;
export const usedList: number = heap.staticAddress + 0x78;

// With an alignment below 4, a field can start at any byte.

export function read(address: number): number {
  return alignment >= 4 ? words[address >> 2] : readBytes(address);
}

function readBytes(address: number): number {
  let value = 0;
  for (let at = 3; at >= 0; at--) value = (value << 8) | bytes[address + at];
  return value;
}

export function write(address: number, value: number): void {
  if (alignment >= 4) words[address >> 2] = value;
  else for (let at = 0; at < 4; at++) bytes[address + at] = (value >> (at << 3)) & 0xff;
}

export function blockOf(payload: number): number {
  return payload - Bytes.Header;
}

export function payloadOf(block: number): number {
  return block + Bytes.Header;
}

export function sizeOf(block: number): number {
  return read(block + Header.Size);
}

export function stateOf(block: number): number {
  return read(block + Header.State);
}

export function nextOf(block: number): number {
  return read(block + Header.Next);
}

export function prevOf(block: number): number {
  return read(block + Header.Prev);
}

export function footerOf(block: number): number {
  return payloadOf(block) + sizeOf(block);
}

/** Writes the size in both header and footer. */
export function setSize(block: number, size: number): void {
  write(block + Header.Size, size);
  write(footerOf(block), size);
}

/** The next block in memory, or 0 at the end of the heap. */
export function blockAbove(block: number): number {
  const above = footerOf(block) + Bytes.Footer;
  return above < control.heapEnd ? above : 0;
}

/** The previous block in memory, or 0 at the start of the heap. */
export function blockBelow(block: number): number {
  return block === control.heapStart ? 0 : block - Bytes.Overhead - read(block - Bytes.Footer);
}
