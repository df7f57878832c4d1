/*
 * A thread's malloc, free and realloc: those of its own allocator, extended to other threads' blocks.
 *
 * A block of another thread goes into the outbox, a list that is linked through the first word of each block. A full
 * outbox is pushed on its owner's inbox with one atomic operation.
 *
 * The table is read without a lock. That is safe, because a block's entries were written before it was handed out.
 * Another thread can publish a table beyond this thread's views, so a read that misses them is repeated on the heap's.
 */
import { isValidSize } from '@heapsmith/heap-core';
import { factoryOf, specialized } from '@heapsmith/heap-core/internal';
import type { Calls } from '../define.js';
import { bytes, fieldsAt, heap, type Instance, instance, isAddress, stateWord, words } from '../instance.js';
import { ArenaField, Chunk, Directory, Inbox, Step } from './layout.js';

export type Attempt = (first: number, second: number) => number;

export interface ThreadInstance extends Instance {
  readonly seat: number;
  readonly origin: number;
  readonly own: Calls;
  usableSizeIn(mapBase: number, payload: number): number;
  /** The usable size of another thread's block. */
  remoteSizeOf(payload: number): number;
  /** Repeats a call that has failed, with memory from elsewhere. */
  retry(attempt: Attempt, first: number, second: number): number;
}

const enum Outbox {
  /** An outbox is sent once it holds this many bytes. */
  FullLoad = 32 << 10,
  /** What even the smallest block adds to the load, so an outbox holds at most 32 blocks. */
  LeastLoad = FullLoad / 32,
  /** The second word of a block in an outbox names the block that was posted this many before it. */
  HintDistance = 8,
}

const thread: ThreadInstance = instance as ThreadInstance;
const { seat, origin, usableSizeIn, remoteSizeOf, retry } = thread;
const ownMalloc: (size: number) => number = thread.own.malloc;
const ownFree: (payload: number) => void = thread.own.free;
const ownRealloc: Attempt = thread.own.realloc;
const ownAlignedAlloc: Attempt = thread.own.alignedAlloc;
const directory: number = heap.staticAddress >> 2;
const mail = fieldsAt<typeof ArenaField>(stateWord);

/** A stale answer only sends a block to an inbox that returns or forwards it. */
function ownerOf(payload: number): number {
  const entry = words[directory + Directory.Owners] + ((payload - origin) >> Chunk.Shift);
  return (bytes[entry] ?? heap.bytes[entry]) - 1;
}

function nextInList(payload: number): number {
  return words[payload >> 2];
}

/**
 * The blocks of a list are in the sender's cache, and following their links would wait for one at a time. The hints let
 * the processor fetch several at once. A stale hint costs nothing but a read.
 */
function prefetch(first: number): void {
  let read = 0;
  for (
    let payload = first, left = Step.Blocks;
    payload > 0 && left > 0;
    payload = nextInList(payload), left--
  ) {
    read ^= words[words[(payload >> 2) + 1] >> 2];
  }
  mail.prefetched = read;
}

/** Frees one step's worth of a list, and returns the rest. A block's owner may have changed on its way. */
function freeList(first: number): number {
  prefetch(first);
  let payload = first;
  for (let left = Step.Blocks; payload > 0 && left > 0; left--) {
    const next = nextInList(payload);
    freeBlock(payload);
    payload = next;
  }
  return payload;
}

/** The owner takes its whole inbox at once and never pops, so a head that comes back cannot mislead this. */
function pushOnInbox(owner: number, head: number, tail: number): boolean {
  // The owner may have joined just now, in memory beyond this thread's views.
  const latest = heap.words;
  const inbox = words[directory + Directory.Arenas + owner] + ArenaField.Inbox;
  for (let seen = Atomics.load(latest, inbox); seen !== Inbox.Closed; ) {
    words[tail >> 2] = seen;
    const found = Atomics.compareExchange(latest, inbox, seen, head);
    if (found === seen) return true;
    seen = found;
  }
  words[tail >> 2] = 0;
  return false;
}

function sendOutbox(): void {
  // A list that comes back from a closed inbox can fill the outbox again.
  for (let head = mail.outboxHead; head !== 0; head = mail.outboxHead) {
    mail.outboxHead = 0;
    mail.outboxLoad = 0;
    if (!pushOnInbox(mail.outboxOwner, head, mail.outboxTail)) freeList(head);
  }
}

function post(owner: number, payload: number): void {
  if (owner !== mail.outboxOwner) sendOutbox();
  // The owner may not have moved its runs to the newest table, but a wrong size only changes when the outbox is sent.
  const size = usableSizeIn(words[directory + Directory.MapBase], payload);
  const hint = stateWord + ArenaField.LastPosted + (mail.postCount & (Outbox.HintDistance - 1));
  mail.postCount++;
  words[payload >> 2] = mail.outboxHead;
  words[(payload >> 2) + 1] = words[hint];
  words[hint] = payload;
  if (mail.outboxHead === 0) mail.outboxTail = payload;
  mail.outboxHead = payload;
  mail.outboxOwner = owner;
  mail.outboxLoad += Math.max(Outbox.LeastLoad, Math.min(size, Outbox.FullLoad));
  if (mail.outboxLoad >= Outbox.FullLoad) sendOutbox();
}

function freeBlock(payload: number): void {
  const owner = ownerOf(payload);
  if (owner === seat) ownFree(payload);
  else post(owner, payload);
}

/** Frees one step's worth of the blocks that were sent to the arena at the word `arena`. False if there were none. */
function collect(arena: number): boolean {
  const backlog = words[arena + ArenaField.Backlog];
  const first = backlog !== 0 ? backlog : Atomics.exchange(words, arena + ArenaField.Inbox, 0);
  words[arena + ArenaField.Backlog] = freeList(first);
  return first !== 0;
}

function malloc(size: number): number {
  return ownMalloc(size) || (isValidSize(size) ? retry(ownMalloc, size, 0) | 0 : 0);
}

function alignedAlloc(boundary: number, size: number): number {
  return ownAlignedAlloc(boundary, size) || retry(ownAlignedAlloc, boundary, size);
}

function free(payload: number): void {
  if (isAddress(payload)) freeBlock(payload);
}

function usableSize(payload: number): number {
  return ownerOf(payload) === seat ? usableSizeIn(mail.mapBase, payload) : remoteSizeOf(payload);
}

function realloc(payload: number, size: number): number {
  if (!isAddress(payload)) return malloc(size);
  if (size === 0) freeBlock(payload);
  if (!isValidSize(size)) return 0;
  if (ownerOf(payload) === seat) return ownRealloc(payload, size) || retry(ownRealloc, payload, size);
  const moved = malloc(size);
  if (moved === 0) return 0;
  bytes.copyWithin(moved, payload, payload + Math.min(size, usableSize(payload)));
  freeBlock(payload);
  return moved;
}

export const openThreadCalls = specialized(
  factoryOf({ malloc, free, realloc, usableSize, alignedAlloc, ownerOf, sendOutbox, collect }),
);
