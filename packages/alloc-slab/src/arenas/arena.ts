import { type Heap, InputError, type SharedStrategy } from '@heapsmith/heap-core';
import {
  checker,
  defineSharedStrategy,
  holding,
  type Instantiate,
  isOutgrown,
  type Member,
  roundUp,
  Seat,
  Seats,
  type ThreadCore,
} from '@heapsmith/heap-core/internal';
import { type SlabParams, space } from '../params.js';
import { callsOf, openParts } from '../parts.js';
import type { Segments } from '../segments.js';
import { openArenaCalls } from './calls.js';
import { inherit } from './inherit.js';
import { openLookup } from './lookup.js';
import { openMail, reopenInbox } from './mail.js';
import { inspectArenas, walkArenas } from './survey.js';
import { Chunk, openTerritory, upgradeTerritory } from './territory.js';

/** An arena grows by at least the heap's size over this. Growing takes the lock, so the steps are large. */
const CHUNK_DIVISOR = 96;

function takeSeat(heap: Heap, { runUnit }: SlabParams): number {
  const seats = new Seats(heap);
  const territory = openTerritory(heap, runUnit);
  const seat = seats.take();
  if (!territory.settle(seat)) {
    seats.vacate(seat);
    throw new InputError("The heap is too full to hold another thread's arena.");
  }
  reopenInbox(heap.words, territory.arenaOf(seat));
  return seat;
}

function openArena(
  heap: Heap,
  { params, lock, seat }: Member<SlabParams>,
  instantiate: Instantiate,
): ThreadCore {
  const seats = new Seats(heap);
  const territory = openTerritory(heap, params.runUnit);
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
    instantiate,
    (segments) =>
      (size: number): boolean =>
        (isLastTry || !(mail.hasMail() || seats.anyLeft())) && takeChunks(segments, size),
  );
  const own = callsOf(parts, instantiate);
  const lookup = instantiate(openLookup, heap, params.runUnit);
  const mail = instantiate(openMail, heap, territory.arenaOf, seat, lookup, own.freeChecked);

  /** Refused if the other's memory may lie beyond our views. So is growth then, and the call is repeated on new ones. */
  const takeOver = holding(lock, (other: number): boolean => {
    if (isOutgrown(heap)) return false;
    territory.transfer(other, seat);
    return true;
  });

  const inheritOne = (): boolean => {
    const other = seats.takeLeft();
    if (other === Seat.None) return false;
    if (!takeOver(other)) {
      seats.leave(other);
      return false;
    }
    inherit(parts, territory.arenaOf(other));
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

  return {
    ...instantiate(openArenaCalls, parts, own, { seat, lookup, mail, retry }),
    check: checker(heap, (audit) => inspectArenas(audit, parts, territory, lookup)),
    blocks: () => walkArenas(parts, territory),
    extras: {
      leave(): void {
        mail.receive();
        mail.send();
        parts.reclaimer.flushAll();
        parts.segments.retire();
        seats.leave(seat);
      },
    },
  };
}

/** slab with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const slabArenas: SharedStrategy<SlabParams> = /* @__PURE__ */ defineSharedStrategy({
  name: 'slab-arenas',
  layoutVersion: 2,
  space,
  init(heap: Heap): void {
    if (heap.maxBytes >= Chunk.Bytes) return;
    heap.reset();
    throw new InputError(
      `A heap of ${heap.maxBytes} bytes is too small for arenas: each takes ${Chunk.Bytes} at a time.`,
    );
  },
  upgrade: (heap: Heap, { runUnit }: SlabParams): void => upgradeTerritory(heap, runUnit),
  seat: takeSeat,
  open: openArena,
});
