/*
 * glibc writes its log through a buffer of 512 bytes. A fork copies the buffer, so both processes write what it
 * held. The second copy starts where a write once started, mostly in the middle of a line, and repeats the events
 * from there up to the fork:
 *
 *   …  the buffer at the fork | one process's own calls | the buffer again | the other's own calls  …
 */
import { Char, type Cursor } from '../read/cursor.js';
import { MtraceEvent, TORN } from './mtrace-event.js';

export const BUFFER_BYTES = 512;

const enum Held {
  /** Events that wait their turn: more than fit in a buffer. A power of two, as are the others. */
  Ahead = 64,
  /** Events that a repeat can be traced back to. */
  Behind = 1 << 20,
  WriteStarts = 1 << 15,
}

function slotOf(hash: number): number {
  return 2 * ((hash >>> 16) & (Held.WriteStarts - 1));
}

export interface EventConsumer {
  apply(event: MtraceEvent): void;
  isLive(address: number): boolean;
  /** The log passes to another process at `event`. */
  switched(event: MtraceEvent): void;
}

/** Passes events on a little late, without the torn and repeated ones. */
export class ForkFilter {
  readonly #consumer: EventConsumer;
  readonly #ahead: MtraceEvent[] = Array.from({ length: Held.Ahead }, () => new MtraceEvent());
  #added: number = 0;
  #taken: number = 0;
  /** For each event that was taken, its hash, and how full the buffer was after it. */
  readonly #hashes: Int32Array = new Int32Array(Held.Behind);
  readonly #fills: Uint16Array = new Uint16Array(Held.Behind);
  /** By hash, the latest event that a write started in or just before: its whole hash, then its number. */
  readonly #writeStarts: Int32Array = new Int32Array(2 * Held.WriteStarts);
  #fill: number = 0;
  /** The number of the first whole event in the current write. */
  #firstInWrite: number = 0;
  /** Up to this event, a run that looks repeated was found to be a loop of the program's. */
  #clearedUntil: number = 0;
  /** Of the blocks on lines that one write made. */
  #largestSize: number = 0;
  #lowest: number = Number.POSITIVE_INFINITY;
  #highest: number = 0;
  /** Lines made of two halves. One child leaves one; more show that processes write at the same time. */
  #splices: number = 0;

  constructor(consumer: EventConsumer) {
    this.#consumer = consumer;
  }

  /** The event that the line at `cursor` makes. It counts only if `keep` follows. */
  read(cursor: Cursor, line: number): MtraceEvent {
    const event = this.#ahead[this.#added % Held.Ahead];
    event.read(cursor, line);
    return event;
  }

  keep(): void {
    if (++this.#added - this.#taken === Held.Ahead) this.#takeNext();
  }

  flush(): void {
    while (this.#taken < this.#added) this.#takeNext();
  }

  #at(distance: number): MtraceEvent {
    return this.#ahead[(this.#taken + distance) % Held.Ahead];
  }

  #takeNext(): void {
    const event = this.#at(0);
    const isSplit = this.#fill + event.bytes > BUFFER_BYTES;
    if (event.sign === TORN) this.#passTear(event);
    else if (event.sign === Char.Equals) this.#passMark(event);
    else if (this.#skipContradiction(0) || (isSplit && this.#skipContradiction(1))) return;
    else {
      if (isSplit && this.#isGarbled(event)) this.#consumer.switched(event);
      else this.#consumer.apply(event);
      if (!isSplit && event.takesBlock) this.#widenRanges(event);
      this.#advance();
    }
  }

  /** Two processes' halves of a line can make a whole one, with a digit too many or too few. */
  #isGarbled({ address, size }: MtraceEvent): boolean {
    if (this.#splices < 2) return false;
    return (
      size > 4 * this.#largestSize ||
      address > 2 * this.#highest ||
      address < this.#lowest / 2 ||
      address % 8 !== 0
    );
  }

  #widenRanges({ address, size }: MtraceEvent): void {
    if (address === 0) return;
    this.#largestSize = Math.max(this.#largestSize, size);
    this.#lowest = Math.min(this.#lowest, address);
    this.#highest = Math.max(this.#highest, address);
  }

  #passMark(event: MtraceEvent): void {
    const isStartAgain = this.#taken > 0 && event.bytes >= '= Start\n'.length;
    if (isStartAgain) this.#passTear(event);
    else this.#advance();
  }

  #passTear(tear: MtraceEvent): void {
    this.#consumer.switched(tear);
    const sinceWrite = this.#taken - this.#firstInWrite;
    const isWholeWriteAgain = this.#repeatLength(this.#firstInWrite, 1) === sinceWrite;
    const length = isWholeWriteAgain ? sinceWrite : this.#repeatAfter(tear);
    // The process before it wrote less than a buffer as it ended, and the next write starts here.
    if (tear.isTail) this.#fill = 0;
    else this.#splices++;
    this.#advance();
    for (let left = length; left > 0; left--) this.#advance();
  }

  /** How many of the events after `tear` are repeats. */
  #repeatAfter({ isTail, bytes }: MtraceEvent): number {
    const followsSameTail = (number: number): boolean => this.#fills[(number - 1) % Held.Behind] === bytes;
    const start = this.#writeStartLike(this.#at(1));
    if (start >= 0 && (!isTail || followsSameTail(start))) return this.#repeatLength(start, 1);
    if (followsSameTail(this.#firstInWrite)) return this.#repeatLength(this.#firstInWrite, 1);
    // In a log that was edited, writes start anywhere.
    let longest = 0;
    for (let from = Math.max(0, this.#taken - Held.Ahead); from < this.#taken; from++)
      longest = Math.max(longest, this.#repeatLength(from, 1));
    return longest;
  }

  /** A repeat need not start with a torn line. It shows all the same, by doing what cannot be done twice. */
  #skipContradiction(distance: number): boolean {
    const from = this.#writeStartLike(this.#at(distance));
    if (from < 0 || (distance === 0 && this.#fill > 0 && this.#taken < this.#clearedUntil)) return false;
    const length = this.#repeatLength(from, distance);
    // One event alone may as well follow a call that the log missed.
    if (length < 2 || !this.#contradicts(length + distance, distance)) {
      this.#clearedUntil = this.#taken + length;
      return false;
    }
    this.#consumer.switched(this.#at(0));
    this.#fill = distance > 0 ? this.#fill : this.#fillBefore(from);
    for (let left = length + distance; left > 0; left--) this.#advance();
    return true;
  }

  /** Whether one of the events ahead, from `start` up to `end`, takes a live block or gives up another. */
  #contradicts(end: number, start: number): boolean {
    for (let distance = start; distance < end; distance++) {
      const { address, takesBlock, givesUpBlock } = this.#at(distance);
      let first = 0;
      while (this.#at(first).address !== address) first++;
      if (first < distance || address === 0) continue;
      if (this.#consumer.isLive(address) ? takesBlock : givesUpBlock) return true;
    }
    return false;
  }

  /** How many events ahead, from `distance` on, are those that were taken from number `from` on. */
  #repeatLength(from: number, distance: number): number {
    if (from < 0 || this.#taken - from > Held.Behind) return 0;
    const most = Math.min(this.#taken - from, this.#added - this.#taken - distance);
    let length = 0;
    for (let bytes = 0; length < most; length++) {
      const event = this.#at(distance + length);
      bytes += event.bytes;
      if (bytes > BUFFER_BYTES || event.hash !== this.#hashes[(from + length) % Held.Behind]) break;
    }
    return length;
  }

  #writeStartLike({ hash }: MtraceEvent): number {
    const slot = slotOf(hash);
    return this.#writeStarts[slot] === hash ? this.#writeStarts[slot + 1] : -1;
  }

  /** How full the buffer must be for the next event to end where event `number` did. */
  #fillBefore(number: number): number {
    return (
      (this.#fills[number % Held.Behind] + BUFFER_BYTES - (this.#at(0).bytes % BUFFER_BYTES)) % BUFFER_BYTES
    );
  }

  #advance(): void {
    const { hash, bytes, sign } = this.#at(0);
    const number = this.#taken++;
    const startsWrite = this.#fill === 0 || this.#fill + bytes > BUFFER_BYTES;
    if (startsWrite)
      this.#firstInWrite = this.#fill === 0 && sign !== TORN && sign !== Char.Equals ? number : number + 1;
    if (startsWrite || number === this.#firstInWrite) {
      this.#writeStarts[slotOf(hash)] = hash;
      this.#writeStarts[slotOf(hash) + 1] = number;
    }
    this.#fill = (this.#fill + bytes) % BUFFER_BYTES;
    this.#hashes[number % Held.Behind] = hash;
    this.#fills[number % Held.Behind] = this.#fill;
  }
}
