import { AddressedBlocks } from '../addressed-blocks.js';
import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { rejectLine } from './log-fault.js';

const AN_EVENT = 'an mtrace event such as "@ caller + 0xADDRESS 0xSIZE"';

/**
 * glibc's log: `[@ CALLER] SIGN ADDRESS [SIZE]`. The signs are + and - for malloc and free, < and then >
 * for realloc, and ! for a realloc that failed.
 */
class MtraceParser implements LineParser {
  readonly #name: string;
  readonly #blocks: AddressedBlocks = new AddressedBlocks();
  /** The address on a `<` line, until its `>` line. */
  #resizing: number = NO_NUMBER;
  #hasBegun: boolean = false;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#blocks.builder.line = line;
    const mark = cursor.peek();
    if (mark === Char.Hash) return;
    if (mark === Char.Equals || this.#parseEvent(cursor)) this.#hasBegun = true;
    else if (this.#hasBegun || mark === Char.At) rejectLine(cursor, this.#blocks, AN_EVENT);
    else this.#blocks.note('A title line was skipped');
  }

  finish(): Trace {
    return this.#blocks.finish(this.#name, 'mtrace');
  }

  #parseEvent(cursor: Cursor): boolean {
    // The caller is a path, which may hold anything, and then an address in brackets.
    if (cursor.take(Char.At)) cursor.skipPastLast(Char.CloseBracket);
    cursor.skipBlanks();
    const sign = cursor.peek();
    if (cursor.at === cursor.end) return false;
    cursor.at++;
    cursor.skipBlanks();
    const address = cursor.address();
    cursor.skipBlanks();
    const size = sign === Char.Minus || sign === Char.Less ? 0 : cursor.hex();
    cursor.skipBlanks();
    if (address === NO_NUMBER || size === NO_NUMBER || cursor.at < cursor.end) return false;
    if (sign === Char.Plus) this.#blocks.allocated(address, size);
    else if (sign === Char.Minus) this.#blocks.freed(address);
    else if (sign === Char.Less) this.#resizing = address;
    else if (sign === Char.Greater && this.#resizing !== NO_NUMBER) {
      this.#blocks.resized(this.#resizing, address, size);
      this.#resizing = NO_NUMBER;
    } else return sign === Char.Bang;
    return true;
  }
}

export const mtrace: TextFormat = {
  signature: /^[\t ]*(=\s+Start[\t ]*$|@\s.*\]\s+[-+<>!]\s+0x[\da-f]|\+\s+0x[\da-f]+\s+0x[\da-f]+[\t ]*$)/im,
  createParser: (name: string): LineParser => new MtraceParser(name),
};
