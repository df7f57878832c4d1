import { Arena, type Territory } from './territory.js';

/** An inbox whose arena was inherited. Senders must look up the owner again. */
const CLOSED = -1;
/** An outbox is sent once it holds this many bytes, so that one atomic operation serves many frees. */
const FULL_LOAD = 32 << 10;
/** What even the smallest block adds to the load, which bounds an outbox to 32 blocks. */
const LEAST_LOAD = FULL_LOAD / 32;

/** Carries freed blocks back to their owners, as chains linked through their first words. Lock-free. */
export interface Mail {
  post(owner: number, payload: number, size: number): void;
  /** Sends whatever waits in the outbox. */
  send(): void;
  /** Only a hint: a plain read may be stale, and `receive` decides. */
  hasMail(): boolean;
  /** Frees what has arrived. */
  receive(): void;
  /** Shuts another seat's inbox, and frees what it held. */
  close(seat: number): void;
}

/** `free` takes any thread's payload: the owner may have changed while a block was on its way. */
export function openMail(
  words: Int32Array,
  { arenaOf }: Territory,
  seat: number,
  free: (payload: number) => void,
): Mail {
  const arena = arenaOf(seat);
  Atomics.compareExchange(words, arena + Arena.Inbox, CLOSED, 0);

  const freeChain = (first: number): void => {
    for (let payload = first; payload > 0; ) {
      const next = words[payload >> 2];
      free(payload);
      payload = next;
    }
  };

  /** The owner takes its whole inbox at once and never pops, so a head that returns cannot fool this. */
  const push = (inbox: number, head: number, tail: number): boolean => {
    for (let seen = Atomics.load(words, inbox); seen !== CLOSED; ) {
      words[tail >> 2] = seen;
      const found = Atomics.compareExchange(words, inbox, seen, head);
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

  return {
    send,
    post(owner: number, payload: number, size: number): void {
      if (owner !== words[arena + Arena.OutboxOwner]) send();
      const head = words[arena + Arena.OutboxHead];
      words[payload >> 2] = head;
      words[arena + Arena.OutboxHead] = payload;
      words[arena + Arena.OutboxOwner] = owner;
      if (head === 0) words[arena + Arena.OutboxTail] = payload;
      if (Math.max(size, LEAST_LOAD) >= FULL_LOAD - words[arena + Arena.OutboxLoad]) send();
      else words[arena + Arena.OutboxLoad] += Math.max(size, LEAST_LOAD);
    },
    hasMail: (): boolean => words[arena + Arena.Inbox] !== 0,
    receive: (): void => freeChain(Atomics.exchange(words, arena + Arena.Inbox, 0)),
    close: (other: number): void => freeChain(Atomics.exchange(words, arenaOf(other) + Arena.Inbox, CLOSED)),
  };
}
