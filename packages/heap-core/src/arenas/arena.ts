import { checker } from '../checking/audit.js';
import { InputError } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { isOutgrown } from '../heap/heap.js';
import { roundUp } from '../heap/layout.js';
import { Seat, Seats } from '../seats.js';
import {
  defineSharedStrategy,
  holding,
  type Member,
  type SharedStrategy,
  type ThreadCore,
} from '../sharing.js';
import type { Instantiate } from '../strategy/factory.js';
import type { Grid } from '../tagged/address-map.js';
import type { Tagged } from '../tagged/open.js';
import type { Segments } from '../tagged/segments.js';
import { openArenaCalls } from './calls.js';
import type { ArenaDesign } from './design.js';
import { inherit } from './inherit.js';
import { type Lookup, openLookup } from './lookup.js';
import { openMail, reopenInbox } from './mail.js';
import { inspectArenas, walkArenas } from './survey.js';
import { Arena, Chunk, openTerritory, type Territory, upgradeTerritory } from './territory.js';

/** An arena grows by at least the heap's size over this. Growing takes the lock, so the steps are large. */
const CHUNK_DIVISOR = 96;

function takeSeat(heap: Heap, grid: Grid): number {
  const seats = new Seats(heap);
  const territory = openTerritory(heap, grid);
  const seat = seats.take();
  if (!territory.settle(seat)) {
    seats.vacate(seat);
    throw new InputError("The heap is too full to hold another thread's arena.");
  }
  reopenInbox(heap.words, territory.arenaOf(seat));
  return seat;
}

/** Reads the size of another thread's block under the lock of its arena. */
function withOwnersLock(lookup: Lookup, { arenaOf }: Territory, { seat, lockAt }: Member<unknown>): Lookup {
  const usableSize = (payload: number): number => {
    const owner = lookup.ownerOf(payload);
    if (owner === seat) return lookup.usableSize(payload);
    const size = holding(lockAt(arenaOf(owner) + Arena.Lock), lookup.usableSize)(payload);
    // An heir disturbs the map under its own lock, but only after it has become the owner.
    return lookup.ownerOf(payload) === owner ? size : usableSize(payload);
  };
  return { ...lookup, usableSize };
}

function openArena<P, Parts extends Tagged>(
  design: ArenaDesign<P, Parts>,
  heap: Heap,
  member: Member<P>,
  instantiate: Instantiate,
): ThreadCore {
  const { params, lock, lockAt, seat } = member;
  const grid = design.gridOf(heap, params);
  const seats = new Seats(heap);
  const territory = openTerritory(heap, grid);
  const state = territory.arenaOf(seat);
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

  const parts = design.open(heap, params, instantiate, {
    state,
    // While other memory can be had, growth is refused, and the failed call fetches that and tries again.
    growthOf:
      (segments: Segments) =>
      (size: number): boolean =>
        (isLastTry || !(mail.hasMail() || seats.anyLeft())) && takeChunks(segments, size),
    willRetry: (): boolean => !isLastTry,
    unobserved: (action: () => void) => holding(lockAt(state + Arena.Lock), action),
  });
  const own = design.callsOf(parts, instantiate);
  const unlocked = instantiate(
    openLookup,
    heap,
    grid.origin,
    instantiate(design.openSizeByMap, heap, params),
  );
  const lookup = design.disturbsMap ? withOwnersLock(unlocked, territory, member) : unlocked;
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
    design.inheritRuns(parts, territory.arenaOf(other));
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
    check: checker(heap, (audit) => inspectArenas(audit, design, parts, territory, lookup)),
    blocks: () => walkArenas(design, parts, territory),
    extras: {
      leave(): void {
        mail.receive();
        mail.send();
        design.windUp(parts);
        parts.segments.retire();
        seats.leave(seat);
      },
    },
  };
}

/** A strategy with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export function defineArenas<P, Parts extends Tagged>(design: ArenaDesign<P, Parts>): SharedStrategy<P> {
  const { name, layoutVersion, space, gridOf, hadFixedTable } = design;
  return defineSharedStrategy({
    name,
    layoutVersion,
    space,
    init(heap: Heap): void {
      if (heap.maxBytes >= Chunk.Bytes) return;
      heap.reset();
      throw new InputError(
        `A heap of ${heap.maxBytes} bytes is too small for arenas: each takes ${Chunk.Bytes} at a time.`,
      );
    },
    upgrade: hadFixedTable ? (heap, params) => upgradeTerritory(heap, gridOf(heap, params)) : undefined,
    seat: (heap, params) => takeSeat(heap, gridOf(heap, params)),
    open: (heap, member, instantiate) => openArena(design, heap, member, instantiate),
  });
}
