import type { Heap } from '../heap/heap.js';
import type { Lookup } from './lookup.js';
import { Arena } from './territory.js';

const enum Box {
  /** An inbox whose arena was inherited. Senders must look up the owner again. */
  Closed = -1,
  /** An outbox is sent once it holds this many bytes, so that one atomic operation serves many frees. */
  FullLoad = 32 << 10,
  /** What even the smallest block adds to the load, which bounds an outbox to 32 blocks. */
  LeastLoad = FullLoad / 32,
  /** A posted block's second word names the block that was posted this many before it. */
  HintDistance = Arena.Prefetched - Arena.LastPosted,
}

/** Carries freed blocks back to their owners, as chains linked through their first words. Lock-free. */
export interface Mail {
  /** Frees a block of this arena, or posts it to its owner. */
  deliver(payload: number): void;
  /** Sends whatever waits in the outbox. */
  send(): void;
  /** Only a hint: a plain read may be stale, and `receive` decides. */
  hasMail(): boolean;
  /** Frees what has arrived. */
  receive(): void;
  /** Shuts another seat's inbox, and frees what it held. */
  close(seat: number): void;
}

export function reopenInbox(words: Int32Array, arena: number): void {
  Atomics.compareExchange(words, arena + Arena.Inbox, Box.Closed, 0);
}

export function openMail(
  heap: Heap,
  arenaOf: (seat: number) => number,
  seat: number,
  { ownerOf, likelySize }: Lookup,
  ownFree: (payload: number) => void,
): Mail {
  const { words } = heap;
  const arena = arenaOf(seat);

  /**
   * The blocks are in the sender's cache, and following their links would wait for one at a time. The hints let the
   * processor fetch several at once. A stale hint costs nothing but a read.
   */
  const prefetch = (first: number): void => {
    // V8 folds a closure's constants ahead of an inlined loop, but not inside it.
    const memory = words;
    let read = 0;
    for (let payload = first; payload > 0; payload = memory[payload >> 2])
      read ^= memory[memory[(payload >> 2) + 1] >> 2];
    memory[arena + Arena.Prefetched] = read;
  };

  /** The owner may have changed while a block was on its way. */
  const freeChain = (first: number): void => {
    prefetch(first);
    for (let payload = first; payload > 0; ) {
      const next = words[payload >> 2];
      deliver(payload);
      payload = next;
    }
  };

  /** The owner takes its whole inbox at once and never pops, so a head that returns cannot fool this. */
  const push = (inbox: number, head: number, tail: number): boolean => {
    // The owner may have joined just now, in memory beyond our views.
    const latest = heap.words;
    for (let seen = Atomics.load(latest, inbox); seen !== Box.Closed; ) {
      words[tail >> 2] = seen;
      const found = Atomics.compareExchange(latest, inbox, seen, head);
      if (found === seen) return true;
      seen = found;
    }
    words[tail >> 2] = 0;
    return false;
  };

  const send = (): void => {
    // Freeing a returned chain can fill the outbox again.
    for (let head = words[arena + Arena.OutboxHead]; head !== 0; head = words[arena + Arena.OutboxHead]) {
      words[arena + Arena.OutboxHead] = words[arena + Arena.OutboxLoad] = 0;
      const inbox = arenaOf(words[arena + Arena.OutboxOwner]) + Arena.Inbox;
      if (!push(inbox, head, words[arena + Arena.OutboxTail])) freeChain(head);
    }
  };

  const post = (owner: number, payload: number): void => {
    if (owner !== words[arena + Arena.OutboxOwner]) send();
    const load = words[arena + Arena.OutboxLoad] + Math.max(likelySize(payload), Box.LeastLoad);
    const head = words[arena + Arena.OutboxHead];
    const earlier = arena + Arena.LastPosted + (words[arena + Arena.Posts]++ & (Box.HintDistance - 1));
    words[payload >> 2] = head;
    words[(payload >> 2) + 1] = words[earlier];
    words[earlier] = payload;
    words[arena + Arena.OutboxHead] = payload;
    words[arena + Arena.OutboxOwner] = owner;
    if (head === 0) words[arena + Arena.OutboxTail] = payload;
    if (load >= Box.FullLoad) send();
    else words[arena + Arena.OutboxLoad] = load;
  };

  const deliver = (payload: number): void => {
    const owner = ownerOf(payload);
    if (owner === seat) ownFree(payload);
    else post(owner, payload);
  };

  return {
    deliver,
    send,
    hasMail: (): boolean => words[arena + Arena.Inbox] !== 0,
    receive: (): void => freeChain(Atomics.exchange(words, arena + Arena.Inbox, 0)),
    close: (other: number): void =>
      freeChain(Atomics.exchange(words, arenaOf(other) + Arena.Inbox, Box.Closed)),
  };
}
