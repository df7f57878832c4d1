/*
 * Arenas: one allocator for each thread, over chunks of one heap.
 *
 *   origin                   break                                       end
 *   | chunk | chunk | chunk | →         ← | table | arenas | older table |
 *
 *   table   | owner of each chunk | address map |
 *   arena   | state | outbox | inbox, lock |       what others write has its own cache line
 *
 * When the chunks outgrow the table, it is copied to one twice as long. Threads read it without a lock, so the older
 * ones stay mapped. An arena keeps its runs in the table it has, until it next holds the lock and moves them over.
 */
import type { Heap } from '../heap/heap.js';
import { firstEndOf, hasRoom } from '../heap/heap.js';
import { roundUp } from '../heap/layout.js';
import { Seat } from '../seats.js';
import type { Grid } from '../tagged/address-map.js';
import { Books } from '../tagged/layout.js';

export const enum Chunk {
  Shift = 14,
  Bytes = 1 << Shift,
}

/** Word offsets into an arena. */
export const enum Arena {
  /** Blocks that this thread has freed for one other thread, and not yet sent. */
  OutboxHead = Books.StateLength,
  OutboxTail,
  OutboxOwner,
  OutboxLoad,
  /** How many blocks this thread has posted, and a ring of the last few. */
  Posts,
  LastPosted,
  /** What `prefetch` read, stored so that its reads are not optimised away. */
  Prefetched = LastPosted + 8,
  /** Blocks that other threads have freed for this one. */
  Inbox = 160,
  /** Held while the arena's entries in the map are disturbed, and by another thread that reads them. */
  Lock,
  Words = 256,
}

/** Word offsets into the static space. */
export const enum Directory {
  /** The byte at `Owners + chunk` is the seat that owns the chunk, plus 1; or 0. */
  Owners,
  /** As `Books.Map`, for the newest table. */
  Map,
  /** The chunks that the newest table covers. */
  Chunks,
  /** For each seat, the word at which its arena starts, or 0. */
  Arenas = 16,
}

/** Who owns what. */
export interface Territory {
  /** The word at which a seat's arena starts, or 0. */
  arenaOf(seat: number): number;
  /** Needs the lock. Readies a seat's arena, unless it has memory already. False when there is no room. */
  settle(seat: number): boolean;
  /** Needs the lock. Gives `length` bytes, a whole number of chunks, to a seat. Returns their address, or 0. */
  grant(seat: number, length: number): number;
  /** Needs the lock. Gives all of one seat's chunks to another. */
  transfer(from: number, to: number): void;
}

export function openTerritory(heap: Heap, { origin, unitShift }: Grid): Territory {
  const { pageSize } = heap;
  const directory = heap.staticAddress >> 2;
  const firstUnit = origin >> unitShift;
  const chunkUnits = Chunk.Bytes >> unitShift;
  const read = (word: Directory): number => heap.words[directory + word];
  const chunkOf = (address: number): number => (address - origin) >> Chunk.Shift;
  const arenaOf = (seat: number): number => heap.words[directory + Directory.Arenas + seat];
  const tableBytes = (chunks: number): number => roundUp(roundUp(chunks, 4) * (1 + chunkUnits) + 4, pageSize);

  const mapZeroed = (length: number): number => {
    const start = heap.mmap(length);
    if (start !== 0) heap.bytes.fill(0, start, start + length);
    return start;
  };

  const replaceTable = (length: number): boolean => {
    const owners = mapZeroed(length);
    if (owners === 0) return false;
    const { words, bytes } = heap;
    // The map starts on a word, and a zero word follows it.
    const chunks = Math.floor((length - 4) / (1 + chunkUnits)) & -4;
    const oldChunks = read(Directory.Chunks);
    const oldMap = read(Directory.Map) + firstUnit;
    bytes.copyWithin(owners, read(Directory.Owners), read(Directory.Owners) + oldChunks);
    bytes.copyWithin(owners + chunks, oldMap, oldMap + oldChunks * chunkUnits);
    words[directory + Directory.Chunks] = chunks;
    Atomics.store(words, directory + Directory.Map, owners + chunks - firstUnit);
    Atomics.store(words, directory + Directory.Owners, owners);
    return true;
  };

  /** Moves a seat's runs to the newest table. Only the thread that holds the seat writes their entries. */
  const catchUp = (seat: number): void => {
    const { words, bytes } = heap;
    const arena = arenaOf(seat);
    const [older, newest] = [words[arena + Books.Map], read(Directory.Map)];
    const [owners, chunks] = [read(Directory.Owners), read(Directory.Chunks)];
    for (let chunk = 0; older !== newest && words[arena + Books.Segment] !== 0 && chunk < chunks; chunk++) {
      const unit = firstUnit + chunk * chunkUnits;
      if (bytes[owners + chunk] === seat + 1)
        bytes.copyWithin(newest + unit, older + unit, older + unit + chunkUnits);
    }
    Atomics.store(words, arena + Books.Map, newest);
    words[arena + Books.MapEnd] = firstUnit + chunks * chunkUnits;
  };

  const addArenas = (firstSeat: number): boolean => {
    const page = mapZeroed(pageSize) >> 2;
    const count = Math.min((pageSize >> 2) / Arena.Words, Seat.Count - firstSeat);
    for (let index = 0; page !== 0 && index < count; index++) {
      heap.words[directory + Directory.Arenas + firstSeat + index] ||= page + index * Arena.Words;
    }
    return page !== 0;
  };

  return {
    arenaOf,
    settle(seat: number): boolean {
      if (arenaOf(seat) === 0 && !addArenas(seat)) return false;
      const { words } = heap;
      const arena = arenaOf(seat);
      if (words[arena + Books.Segment] === 0) {
        // A thread that still takes this seat for a block's owner may be reading its map.
        words.fill(0, arena, arena + Books.Map).fill(0, arena + Books.MapEnd, arena + Arena.Inbox);
      }
      catchUp(seat);
      return true;
    },
    grant(seat: number, length: number): number {
      const oldBreak = heap.sbrk(0);
      const start = origin + roundUp(oldBreak - origin, Chunk.Bytes);
      const end = start + length;
      const needed = Math.ceil((end - origin) / Chunk.Bytes);
      if (needed > read(Directory.Chunks)) {
        const ample = Math.min(2 * read(Directory.Chunks), heap.maxBytes >> Chunk.Shift);
        const table = tableBytes(Math.max(needed, ample));
        if (!hasRoom(heap, roundUp(end, pageSize) + table - oldBreak) || !replaceTable(table)) return 0;
      }
      if (heap.sbrk(end - oldBreak) === 0) return 0;
      catchUp(seat);
      heap.bytes.fill(
        seat + 1,
        read(Directory.Owners) + chunkOf(start),
        read(Directory.Owners) + chunkOf(end),
      );
      return start;
    },
    transfer(from: number, to: number): void {
      catchUp(from);
      catchUp(to);
      const owners = heap.bytes.subarray(read(Directory.Owners)).subarray(0, read(Directory.Chunks));
      for (let chunk = 0; chunk < owners.length; chunk++)
        if (owners[chunk] === from + 1) owners[chunk] = to + 1;
    },
  };
}

/**
 * Layout 1 of slab's arenas had one table for the whole heap and the arenas below it, at addresses that followed from the heap's end.
 * Their pages were mapped as they were reached, and owners were numbered from 0.
 */
export function upgradeTerritory(heap: Heap, { unitShift }: Grid): void {
  const runUnit = 1 << unitShift;
  const { lo, pageSize, words, bytes } = heap;
  const directory = heap.staticAddress >> 2;
  const end = firstEndOf(heap);
  const map = (end & -pageSize) - roundUp(Math.ceil((end - lo) / runUnit) + 1, Arena.Words * 4);
  const owners = map - roundUp(((end - lo) >> Chunk.Shift) + 1, Arena.Words * 4);
  const chunks = (heap.sbrk(0) - lo) >> Chunk.Shift;
  for (let chunk = 0; chunk < chunks; chunk++) bytes[owners + chunk]++;
  words[directory + Directory.Owners] = owners;
  words[directory + Directory.Map] = map - Math.floor(lo / runUnit);
  words[directory + Directory.Chunks] = chunks;
  for (let seat = 0; seat < Seat.Count; seat++) {
    const arena = (owners >> 2) - (seat + 1) * Arena.Words;
    const isMapped = arena * 4 >= heap.sbrk(0) && heap.contains(arena * 4, Arena.Words * 4);
    words[directory + Directory.Arenas + seat] = isMapped ? arena : 0;
  }
}
