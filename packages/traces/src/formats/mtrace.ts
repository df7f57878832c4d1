import { AddressedBlocks } from '../addressed-blocks.js';
import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { CUT_LINE } from './log-fault.js';
import { type MtraceEvent, TORN } from './mtrace-event.js';
import { BUFFER_BYTES, type EventConsumer, ForkFilter } from './mtrace-forks.js';

const AN_EVENT = 'an mtrace event such as "@ caller + 0xADDRESS 0xSIZE"';
/** The end of a line, without its start. */
const TAIL = /^(.*\]\s*[-+<>!]\s)?[-+<>!\sx\da-f(nil)]*[\da-f)]$|^S?t?a?r?t$/i;
/** The start of one line and the end of another. */
const SPLICE = /^@.*(@|\].*\]|Start$)/;
/** No block lies at an odd address. */
const UNKNOWN_ADDRESS = 1;
const FORKED =
  'The program forks, so its processes share this log, and lines that a fork tore or repeated were skipped. Their calls are read as one heap, whose peak may be too high; "heapsmith record --all" keeps them apart';

class MtraceParser implements LineParser, EventConsumer {
  readonly #name: string;
  readonly #blocks: AddressedBlocks = new AddressedBlocks();
  readonly #events: ForkFilter = new ForkFilter(this);
  /** The address on a `<` line, until its `>` line. */
  #resizing: number = NO_NUMBER;
  #hasBegun: boolean = false;
  #hasTornLines: boolean = false;
  #bytes: number = 0;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    if (cursor.peek() === Char.Hash) return;
    const event = this.#events.read(cursor, line);
    if (event.sign === TORN && !this.#hasBegun && event.isTail) this.#note('A title line was skipped', line);
    else if (event.sign === TORN && cursor.isUnterminated) this.#note(CUT_LINE, line);
    else {
      if (event.sign === TORN) this.#requireTear(cursor, event);
      this.#bytes += event.bytes;
      this.#hasBegun = true;
      this.#events.keep();
    }
  }

  finish(): Trace {
    this.#events.flush();
    if (this.#resizing !== NO_NUMBER)
      this.#blocks.note('The log ends in the middle of a realloc, which was skipped');
    return this.#blocks.finish(this.#name, 'mtrace');
  }

  apply({ sign, address, size, line, mayBeCut, givesUpBlock }: MtraceEvent): void {
    const blocks = this.#blocks;
    const old = this.#resizing;
    blocks.builder.line = line;
    this.#resizing = NO_NUMBER;
    // An address that is live has all its digits. Nothing shows whether a size has.
    if (mayBeCut && !(givesUpBlock && blocks.isLive(address))) blocks.note(CUT_LINE);
    else if (sign === Char.Plus) blocks.allocated(address, size);
    else if (sign === Char.Minus) blocks.freed(address);
    else if (sign === Char.Less) this.#resizing = address;
    else if (sign === Char.Greater) blocks.resized(old === NO_NUMBER ? UNKNOWN_ADDRESS : old, address, size);
    if (old !== NO_NUMBER && sign !== Char.Greater) blocks.note('Half of a realloc was skipped');
  }

  isLive(address: number): boolean {
    return address !== this.#resizing && this.#blocks.isLive(address);
  }

  switched({ line }: MtraceEvent): void {
    this.#resizing = NO_NUMBER;
    this.#note(FORKED, line);
  }

  /** Refuses a bad line, unless a fork can have made it. */
  #requireTear(cursor: Cursor, { isTail, bytes }: MtraceEvent): void {
    const spansWrites = (this.#bytes % BUFFER_BYTES) + bytes > BUFFER_BYTES;
    this.#hasTornLines ||= isTail ? TAIL.test(cursor.text()) : spansWrites || SPLICE.test(cursor.text());
    if (!this.#hasTornLines) throw cursor.expected(AN_EVENT);
  }

  #note(what: string, line: number): void {
    this.#blocks.builder.line = line;
    this.#blocks.note(what);
  }
}

export const mtrace: TextFormat = {
  signature: /^[\t ]*(=\s+Start[\t ]*$|@\s.*\]\s+[-+<>!]\s+0x[\da-f]|\+\s+0x[\da-f]+\s+0x[\da-f]+[\t ]*$)/im,
  createParser: (name: string): LineParser => new MtraceParser(name),
};
