import { AddressedBlocks } from '../addressed-blocks.js';
import { OpFault } from '../fault.js';
import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { rejectLine } from './log-fault.js';

const AN_EVENT = 'a heaptrack event, "+ SIZE TRACE ADDRESS" or "- ADDRESS" in hexadecimal';
/** The first lines after the command: the system, a module or a stack frame. */
const AFTER_COMMAND = /^([it](\s+[\da-f]+){2}|m\s+1\s+-)$/i;
/** What a processed file has and a raw one does not: a size and a stack that its `+` lines refer to. */
const ALLOCATION_INFO = /^a(\s+[\da-f]+){2}$/i;
/** What underlines a title. */
const RULE = /^--+$/;

/** heaptrack's raw log. Lines that start with a letter describe the process and its stacks. */
class HeaptrackParser implements LineParser {
  readonly #name: string;
  readonly #blocks: AddressedBlocks = new AddressedBlocks();
  /** The command line is logged as it is, line breaks and all. */
  #isInCommand: boolean = false;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#blocks.builder.line = line;
    const mark = cursor.peek();
    if (this.#isInCommand) this.#isInCommand = !AFTER_COMMAND.test(cursor.text());
    else if (mark === Char.Plus || mark === Char.Minus) {
      const isRead = this.#parseEvent(cursor);
      if (!isRead && !RULE.test(cursor.text())) rejectLine(cursor, this.#blocks, AN_EVENT);
    } else if (mark === Char.X) this.#isInCommand = true;
    else if (mark === Char.A && ALLOCATION_INFO.test(cursor.text())) {
      throw new OpFault(
        'this is a processed heaptrack file, which has no addresses. Record with "heaptrack --raw".',
      );
    }
  }

  finish(): Trace {
    return this.#blocks.finish(this.#name, 'heaptrack');
  }

  #parseEvent(cursor: Cursor): boolean {
    const isAllocation = cursor.bytes[cursor.at++] === Char.Plus;
    let size = 0;
    if (isAllocation) {
      cursor.skipBlanks();
      size = cursor.hex();
      cursor.skipBlanks();
      cursor.hex();
    }
    cursor.skipBlanks();
    const address = cursor.address();
    cursor.skipBlanks();
    if (address === NO_NUMBER || cursor.at < cursor.end) return false;
    if (isAllocation) this.#blocks.allocated(address, size);
    else this.#blocks.freed(address);
    return true;
  }
}

export const heaptrack: TextFormat = {
  signature: /^[\t ]*(v[\t ]+[\da-f]{5,6}([\t ]+\d+)?|\+([\t ]+[\da-f]+){2}[\t ]+[\da-f]{6,})[\t ]*$/im,
  createParser: (name: string): LineParser => new HeaptrackParser(name),
};
