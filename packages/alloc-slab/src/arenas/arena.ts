import { type Heap, InputError, type SharedStrategy } from '@heapsmith/heap-core';
import {
  checker,
  defineSharedStrategy,
  type HeapLock,
  holding,
  roundUp,
  Seat,
  Seats,
  type ThreadCore,
} from '@heapsmith/heap-core/internal';
import { openCalls } from '../core.js';
import { type SlabParams, space } from '../params.js';
import { openParts } from '../parts.js';
import type { Segments } from '../segments.js';
import { inherit } from './inherit.js';
import { openMail } from './mail.js';
import { inspectArenas, walkArenas } from './survey.js';
import { Chunk, openTerritory, type Territory } from './territory.js';

/** An arena grows by at least the heap's size over this. Growing takes the lock, so the steps are large. */
const CHUNK_DIVISOR = 96;

function takeSeat(seats: Seats, territory: Territory, lock: HeapLock): number {
  const seat = holding(lock, (): number => {
    const taken = seats.take();
    if (territory.settle(taken)) return taken;
    seats.vacate(taken);
    return Seat.None;
  })();
  if (seat === Seat.None) throw new InputError("The heap is too full to hold another thread's arena.");
  return seat;
}

function openArena(heap: Heap, params: SlabParams, lock: HeapLock): ThreadCore {
  const { words, bytes } = heap;
  const seats = new Seats(heap);
  const territory = openTerritory(heap, params.runUnit);
  const { owners, chunkOf } = territory;
  const seat = takeSeat(seats, territory, lock);
  let isLastTry = false;

  const takeChunks = holding(lock, ({ shortfall, add }: Segments, size: number): boolean => {
    const exact = roundUp((size + shortfall(heap.sbrk(0) >> 2)) * 4, Chunk.Bytes);
    for (const length of [Math.max(exact, roundUp(heap.size / CHUNK_DIVISOR, Chunk.Bytes)), exact]) {
      const start = territory.grant(seat, length);
      if (start === 0) continue;
      add(start >> 2, length >> 2);
      return true;
    }
    return false;
  });

  // While other memory can be had, growth is refused, and the failed call fetches that and tries again.
  const parts = openParts(
    heap,
    params,
    territory.arenaOf(seat),
    (segments) =>
      (size: number): boolean =>
        (isLastTry || !(mail.hasMail() || seats.anyLeft())) && takeChunks(segments, size),
  );
  const { malloc: ownMalloc, free: ownFree, realloc: ownRealloc, usableSize, carver } = openCalls(parts);

  // A plain read. The entry was written before the block was handed out. Only an heir changes it, and a
  // stale value just sends the block to an inbox that returns or forwards it.
  const ownerOf = (payload: number): number => bytes[(owners + chunkOf(payload)) | 0];

  const free = (payload: number): void => {
    if (payload === 0) return;
    const owner = ownerOf(payload);
    if (owner === seat) ownFree(payload);
    // A live block's size and map entry do not change, whatever its owner is doing.
    else mail.post(owner, payload, usableSize(payload));
  };
  const mail = openMail(words, territory, seat, free);

  const transfer = holding(lock, territory.transfer);

  const inheritOne = (): boolean => {
    const other = seats.takeLeft();
    if (other === Seat.None) return false;
    inherit(parts, territory.arenaOf(other));
    transfer(other, seat);
    mail.close(other);
    seats.vacate(other);
    return true;
  };

  /** Repeats a call that failed: after remote frees, then with each finished thread's memory, then growing. */
  const retry = (call: (first: number, second: number) => number, first: number, second: number): number => {
    do {
      mail.send();
      mail.receive();
      const payload = call(first, second);
      if (payload !== 0) return payload;
    } while (inheritOne());
    isLastTry = true;
    try {
      return call(first, second);
    } finally {
      isLastTry = false;
    }
  };

  const malloc = (size: number): number => ownMalloc(size) || retry(ownMalloc, size, 0) | 0;

  const realloc = (payload: number, size: number): number => {
    if (payload === 0) return malloc(size);
    if (size !== 0 && ownerOf(payload) === seat)
      return ownRealloc(payload, size) || retry(ownRealloc, payload, size);
    const moved = malloc(size);
    if (moved !== 0) bytes.copyWithin(moved, payload, payload + Math.min(size, usableSize(payload)));
    if (moved !== 0 || size === 0) free(payload);
    return moved;
  };

  return {
    malloc,
    free,
    realloc,
    usableSize,
    carver: {
      ...carver,
      reserve: (size: number): number => carver.reserve(size) || retry(carver.reserve, size, 0),
    },
    check: checker(heap, (audit) => inspectArenas(audit, parts, territory)),
    blocks: () => walkArenas(parts, territory),
    leave(): void {
      mail.receive();
      mail.send();
      parts.reclaimer.flushAll();
      parts.segments.retire();
      seats.leave(seat);
    },
  };
}

/** slab with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const slabArenas: SharedStrategy<SlabParams> = /* @__PURE__ */ defineSharedStrategy({
  name: 'slab-arenas',
  layoutVersion: 1,
  space,
  init(heap: Heap, params: SlabParams): void {
    if (openTerritory(heap, params.runUnit).reserveTables()) return;
    heap.reset();
    throw new InputError(
      `A heap of ${heap.maxBytes} bytes is too small for arenas: each takes ${Chunk.Bytes} at a time.`,
    );
  },
  open: openArena,
});
