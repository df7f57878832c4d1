/*
 * The table that gives each chunk's owner, and holds the address map of all the arenas.
 *
 * When the chunks outgrow the table, it is copied to one that is twice as long. Threads read it without a lock, so the
 * older ones stay mapped. An arena keeps its runs in the table that it has, until it next holds the heap's lock.
 */
import type { Heap } from '@heapsmith/heap-core';
import { hasRoom, roundUp, Seat } from '@heapsmith/heap-core/internal';
import { ArenaField, Chunk, Directory, type Geometry, Inbox } from './layout.js';

/** The word at which a seat's arena starts, or 0. */
export function arenaAt(heap: Heap, seat: number): number {
  return heap.words[(heap.staticAddress >> 2) + Directory.Arenas + seat];
}

/** Every method needs the heap's lock. */
export class ChunkTable {
  readonly #heap: Heap;
  readonly #directory: number;
  readonly #origin: number;
  readonly #firstUnit: number;
  readonly #unitsPerChunk: number;

  constructor(heap: Heap, { origin, unitShift }: Geometry) {
    this.#heap = heap;
    this.#directory = heap.staticAddress >> 2;
    this.#origin = origin;
    this.#firstUnit = origin >> unitShift;
    this.#unitsPerChunk = Chunk.Bytes >> unitShift;
  }

  /** Readies a seat's arena for a thread that joins. False when there is no room for it. */
  prepare(seat: number): boolean {
    if (arenaAt(this.#heap, seat) === 0 && !this.#addArenas(seat)) return false;
    const { words } = this.#heap;
    const arena = arenaAt(this.#heap, seat);
    if (words[arena + ArenaField.Inbox] === Inbox.Closed) {
      // A thread that still takes this seat for a block's owner may be reading its map.
      words.fill(0, arena, arena + ArenaField.MapBase);
      words.fill(0, arena + ArenaField.MapEnd, arena + ArenaField.Inbox);
      Atomics.store(words, arena + ArenaField.Inbox, 0);
    }
    this.#updateMap(seat);
    return true;
  }

  /** Gives `size` bytes, a whole number of chunks, to a seat. Returns their address, or 0. */
  grant(seat: number, size: number): number {
    const heap = this.#heap;
    const oldBreak = heap.sbrk(0);
    const firstChunk = Math.ceil((oldBreak - this.#origin) / Chunk.Bytes);
    const endChunk = firstChunk + size / Chunk.Bytes;
    const end = this.#origin + endChunk * Chunk.Bytes;
    if (endChunk > this.#read(Directory.Chunks)) {
      const doubled = Math.min(2 * this.#read(Directory.Chunks), heap.maxBytes >> Chunk.Shift);
      const tableSize = this.#tableSizeFor(Math.max(endChunk, doubled));
      const fits = hasRoom(heap, roundUp(end, heap.pageSize) + tableSize - oldBreak);
      if (!fits || !this.#replaceTable(tableSize)) return 0;
    }
    if (heap.sbrk(end - oldBreak) === 0) return 0;
    this.#updateMap(seat);
    this.#owners().fill(seat + 1, firstChunk, endChunk);
    return end - size;
  }

  /** Gives all of one seat's chunks to another. */
  transfer(from: number, to: number): void {
    this.#updateMap(from);
    this.#updateMap(to);
    const owners = this.#owners();
    for (const [first, end] of this.#chunksOf(from)) owners.fill(to + 1, first, end);
  }

  #read(field: Directory): number {
    return this.#heap.words[this.#directory + field];
  }

  #owners(): Uint8Array {
    const start = this.#read(Directory.Owners);
    return this.#heap.bytes.subarray(start, start + this.#read(Directory.Chunks));
  }

  /** Each stretch of a seat's chunks, as its first chunk and the one after its last. */
  #chunksOf(seat: number): [number, number][] {
    const owners = this.#owners();
    const stretches: [number, number][] = [];
    for (let first = owners.indexOf(seat + 1); first !== -1; ) {
      let end = first;
      while (owners[end] === seat + 1) end++;
      stretches.push([first, end]);
      first = owners.indexOf(seat + 1, end);
    }
    return stretches;
  }

  /** The map starts on a word, and a zero word follows it. */
  #tableSizeFor(chunks: number): number {
    return roundUp(roundUp(chunks, 4) * (1 + this.#unitsPerChunk) + 4, this.#heap.pageSize);
  }

  #mapZeroed(size: number): number {
    const start = this.#heap.mmap(size);
    if (start !== 0) this.#heap.bytes.fill(0, start, start + size);
    return start;
  }

  #replaceTable(size: number): boolean {
    const owners = this.#mapZeroed(size);
    if (owners === 0) return false;
    const { words, bytes } = this.#heap;
    const chunks = Math.floor((size - 4) / (1 + this.#unitsPerChunk)) & -4;
    const oldMap = this.#read(Directory.MapBase) + this.#firstUnit;
    bytes.set(this.#owners(), owners);
    bytes.copyWithin(owners + chunks, oldMap, oldMap + this.#read(Directory.Chunks) * this.#unitsPerChunk);
    words[this.#directory + Directory.Chunks] = chunks;
    Atomics.store(words, this.#directory + Directory.MapBase, owners + chunks - this.#firstUnit);
    Atomics.store(words, this.#directory + Directory.Owners, owners);
    return true;
  }

  /** Moves a seat's runs to the newest table. Only the thread that holds the seat writes their entries. */
  #updateMap(seat: number): void {
    const { words, bytes } = this.#heap;
    const arena = arenaAt(this.#heap, seat);
    const older = words[arena + ArenaField.MapBase];
    const newest = this.#read(Directory.MapBase);
    const unitOf = (chunk: number): number => this.#firstUnit + chunk * this.#unitsPerChunk;
    for (const [first, end] of older === newest ? [] : this.#chunksOf(seat)) {
      bytes.copyWithin(newest + unitOf(first), older + unitOf(first), older + unitOf(end));
    }
    Atomics.store(words, arena + ArenaField.MapBase, newest);
    words[arena + ArenaField.MapEnd] = unitOf(this.#read(Directory.Chunks));
  }

  /** Maps a page of arenas, for the seats from `firstSeat` on. */
  #addArenas(firstSeat: number): boolean {
    const { pageSize } = this.#heap;
    const page = this.#mapZeroed(pageSize) >> 2;
    const count = Math.min((pageSize >> 2) / ArenaField.Words, Seat.Count - firstSeat);
    for (let index = 0; page !== 0 && index < count; index++) {
      this.#heap.words[this.#directory + Directory.Arenas + firstSeat + index] ||=
        page + index * ArenaField.Words;
    }
    return page !== 0;
  }
}
