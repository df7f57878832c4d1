// One thread's arena: where it finds memory when its own allocator runs short, and how it leaves.
import type { Heap } from '@heapsmith/heap-core';
import {
  holding,
  type Instantiate,
  isOutgrown,
  type Member,
  roundUp,
  Seat,
  Seats,
  type Specialized,
  withRoomMade,
} from '@heapsmith/heap-core/internal';
import { type Calls, instanceOn } from '../define.js';
import type { Arena, Instance, Lock } from '../instance.js';
import { type Attempt, openThreadCalls, type ThreadInstance } from './calls.js';
import { arenaAt, ChunkTable } from './chunk-table.js';
import { ArenaField, Chunk, type Geometry, Inbox } from './layout.js';
import { openSegments } from './segments.js';

/** What a strategy adds to its calls so that it can run in an arena. Each does a bounded amount of work. */
export interface ArenaHooks {
  /**
   * The usable size of any thread's live block, by the map at `mapBase`, which may lie beyond `bytes` and `words`.
   * It is also called for an estimate, without the owner's `mapLock`. It may then be wrong, but it must return.
   */
  usableSizeIn(mapBase: number, payload: number): number;
  /** Gives up what the allocator holds back for speed, as its thread leaves. */
  abandon(): void;
  /**
   * Moves at most `Step.Blocks` entries from the strategy's lists in the state at the word `other` to its own. True
   * once none is left. That arena's memory is already this one's, and any call may come between two steps.
   */
  reclaim(other: number): boolean;
}

export interface ArenaCode {
  readonly openCalls: Specialized<[Instance], Calls>;
  readonly openHooks: Specialized<[Instance], ArenaHooks>;
}

export interface Thread {
  readonly instance: Instance;
  readonly calls: Calls;
  ownerOf(payload: number): number;
  leave(): void;
}

const enum Growth {
  /** An arena grows by at least the heap's size over this. Growing takes the lock, so the steps are large. */
  Divisor = 96,
  /** After this many steps of collecting and reclaiming, a call grows the heap instead. */
  AfterSteps = 10,
}

/** The arenas that the one at the word `arena` is reclaiming. Each may have been reclaiming the next as it was left. */
export function arenasReclaimedBy(heap: Heap, arena: number): number[] {
  const chain = [arena];
  for (let next = heap.words[arena + ArenaField.Reclaiming]; next > 0 && chain.length < Seat.Count; ) {
    const other = arenaAt(heap, next - 1);
    chain.push(other);
    next = heap.words[other + ArenaField.Reclaiming];
  }
  return chain.slice(1);
}

export function openThread(
  heap: Heap,
  { params, lock, lockAt, seat }: Member<{ alignment: number }>,
  geometry: Geometry,
  { openCalls, openHooks }: ArenaCode,
  instantiate: Instantiate,
): Thread {
  const { words } = heap;
  const seats = new Seats(heap);
  const table = new ChunkTable(heap, geometry);
  const stateWord = arenaAt(heap, seat);
  const mapLocks: Lock[] = [];
  let isLastTry = false;

  function mapLockOf(owner: number): Lock {
    mapLocks[owner] ??= lockAt(arenaAt(heap, owner) + ArenaField.MapLock);
    return mapLocks[owner];
  }

  function remoteSizeOf(payload: number): number {
    const owner = calls.ownerOf(payload);
    mapLockOf(owner).acquire();
    const size = hooks.usableSizeIn(heap.words[arenaAt(heap, owner) + ArenaField.MapBase], payload);
    mapLockOf(owner).release();
    // A thread that reclaims the block changes the map under its own lock, but only after it has become the owner.
    return calls.ownerOf(payload) === owner ? size : remoteSizeOf(payload);
  }

  function hasUnfinishedSteps(): boolean {
    return (words[stateWord + ArenaField.Backlog] | words[stateWord + ArenaField.Reclaiming]) !== 0;
  }

  /** While steps are unfinished, the arena grows by as little as it can, so that the next ones come soon. */
  function takeChunks(blockWords: number, isAmple: boolean): boolean {
    const exact = roundUp(segments.wordsNeededAt(heap.sbrk(0) >> 2, blockWords) * 4, Chunk.Bytes);
    const ample = hasUnfinishedSteps() || !isAmple ? 0 : roundUp(heap.size / Growth.Divisor, Chunk.Bytes);
    return (ample > exact ? [ample, exact] : [exact]).some((size) => {
      const start = table.grant(seat, size);
      if (start !== 0) segments.addSegment(start >> 2, size >> 2);
      return start !== 0;
    });
  }

  /** While there is other memory to be had, growth is refused. The call then fails, and `retry` fetches that. */
  function grow(blockWords: number, isAmple: boolean): boolean {
    const hasOther = hasUnfinishedSteps() || words[stateWord + ArenaField.Inbox] !== 0 || seats.anyLeft();
    return (isLastTry || !hasOther) && holding(lock, takeChunks)(blockWords, isAmple);
  }

  /** Refused if the other arena may lie beyond this thread's views. So is growth, and the call is repeated on new ones. */
  function startReclaiming(): boolean {
    const other = isOutgrown(heap) ? Seat.None : seats.takeToReclaim();
    if (other === Seat.None) return false;
    table.transfer(other, seat);
    segments.takeSegments(arenaAt(heap, other));
    words[stateWord + ArenaField.Reclaiming] = other + 1;
    return true;
  }

  /** Collects one step's worth of another arena's inbox, and closes it if that was all. */
  function closeInbox(other: number): boolean {
    calls.collect(other);
    if (words[other + ArenaField.Backlog] !== 0) return false;
    return Atomics.compareExchange(words, other + ArenaField.Inbox, 0, Inbox.Closed) === 0;
  }

  /** One step of reclaiming. False if no arena is abandoned. */
  function reclaim(): boolean {
    const isStarted = words[stateWord + ArenaField.Reclaiming] !== 0;
    if (!isStarted && !(seats.anyLeft() && holding(lock, startReclaiming)())) return false;
    const otherSeat = words[stateWord + ArenaField.Reclaiming] - 1;
    const other = arenaAt(heap, otherSeat);
    if (segments.reclaimFreeBlocks(other) && hooks.reclaim(other) && closeInbox(other)) {
      words[stateWord + ArenaField.Reclaiming] = words[other + ArenaField.Reclaiming];
      words[other + ArenaField.Reclaiming] = 0;
      seats.vacate(otherSeat);
    }
    return true;
  }

  function takeStep(): boolean {
    calls.sendOutbox();
    return calls.collect(stateWord) || reclaim();
  }

  function lastTry(attempt: Attempt, first: number, second: number): number {
    isLastTry = true;
    try {
      return attempt(first, second);
    } finally {
      isLastTry = false;
    }
  }

  /** Only in a heap that cannot grow does this take more than a few steps, since the request would be refused. */
  function retry(attempt: Attempt, first: number, second: number): number {
    for (let steps = 1; takeStep(); steps++) {
      const mayGrow = steps === Growth.AfterSteps;
      const payload = mayGrow ? lastTry(attempt, first, second) : attempt(first, second);
      // Once the memory has grown, heap-core repeats the call on new views.
      if (payload !== 0 || (mayGrow && holding(lock, withRoomMade)(heap))) return payload;
    }
    return lastTry(attempt, first, second);
  }

  const arena: Arena = {
    guardWords: geometry.guardWords,
    grow,
    willRetry: () => !isLastTry,
    mapLock: mapLockOf(seat),
    reclaimedStates: () => arenasReclaimedBy(heap, stateWord),
  };
  const instance = { ...instanceOn(heap, params, params.alignment, instantiate), stateWord, arena };
  const segments = openSegments(instance);
  const hooks = instantiate(openHooks, instance);
  const threadInstance: ThreadInstance = {
    ...instance,
    seat,
    origin: geometry.origin,
    own: instantiate(openCalls, instance),
    usableSizeIn: hooks.usableSizeIn,
    remoteSizeOf,
    retry,
  };
  const calls = instantiate(openThreadCalls, threadInstance);
  const { malloc, free, realloc, usableSize, alignedAlloc, ownerOf } = calls;

  return {
    instance,
    calls: { malloc, free, realloc, usableSize, alignedAlloc },
    ownerOf,
    leave(): void {
      calls.sendOutbox();
      hooks.abandon();
      segments.closeSegment();
      seats.leave(seat);
    },
  };
}
