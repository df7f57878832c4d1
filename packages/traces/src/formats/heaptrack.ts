import { AddressedBlocks } from '../addressed-blocks.js';
import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { AllocationSites } from './heaptrack-sites.js';
import { CUT_LINE, CUT_LOG, rejectLine } from './log-fault.js';

const A_RAW_EVENT = 'a heaptrack event, "+ SIZE TRACE ADDRESS" or "- ADDRESS" in hexadecimal';
const A_PROCESSED_EVENT = 'a heaptrack event, "+ INDEX" or "- INDEX" with an index that an "a" line declared';
/** The first lines after the command: the system, a module, a stack frame, a site or an allocation. */
const AFTER_COMMAND = /^([ait](\s+[\da-f]+){2}|m\s+1\s+-|\+(\s+[\da-f]+){3})$/i;
/** What underlines a title. */
const RULE = /^--+$/;
const TRAILER = /^#\s*(strings|ips):/i;

/**
 * heaptrack's log, raw or processed. A processed one declares `a SIZE TRACE` for each size and stack, and its
 * events name those by index. Other lines that start with a letter describe the process and its stacks.
 */
class HeaptrackParser implements LineParser {
  readonly #name: string;
  readonly #blocks: AddressedBlocks = new AddressedBlocks();
  #sites: AllocationSites = new AllocationSites(this.#blocks);
  #hasBegun: boolean = false;
  /** The command line is logged as it is, line breaks and all. */
  #isInCommand: boolean = false;
  /** Processing writes strings as it goes, and their number when it is done. */
  #awaitsTrailer: boolean = false;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#blocks.builder.line = line;
    if (this.#isInCommand && !AFTER_COMMAND.test(cursor.text())) return;
    this.#isInCommand = false;
    const mark = cursor.peek();
    cursor.at++;
    const isWord = !cursor.skipBlanks() && cursor.at < cursor.end;
    if (mark === Char.Plus || mark === Char.Minus) this.#parseEvent(cursor, mark === Char.Plus);
    else if (mark === Char.Hash) this.#awaitsTrailer &&= !TRAILER.test(cursor.text());
    else if (!isWord && mark >= Char.A && mark <= Char.Z) this.#parseDescription(cursor, mark);
    else if (this.#hasBegun) this.#blocks.note("A line that is not heaptrack's was skipped");
  }

  finish(): Trace {
    const isCut = this.#awaitsTrailer && this.#sites.count > 0;
    const remark = 'The log lacks the lines that heaptrack ends it with, so later calls may be missing.';
    return this.#blocks.finish(this.#name, 'heaptrack', isCut ? [remark] : []);
  }

  #parseDescription(cursor: Cursor, mark: number): void {
    if (mark === Char.X) this.#isInCommand = true;
    else if (mark === Char.S) this.#awaitsTrailer = true;
    else if (mark === Char.V) this.#begin();
    // A bare "A" says that heaptrack was attached to a running program.
    else if (mark === Char.A && cursor.at < cursor.end) {
      const size = cursor.hex();
      cursor.skipBlanks();
      if (cursor.hex() !== NO_NUMBER) this.#sites.declare(size);
      else if (this.#hasBegun) rejectLine(cursor, this.#blocks, '"a SIZE TRACE" in hexadecimal');
    }
  }

  #begin(): void {
    if (this.#blocks.builder.length > 0)
      this.#blocks.note('Another log starts, and was read into the same heap');
    this.#sites = new AllocationSites(this.#blocks);
    this.#hasBegun = true;
  }

  #parseEvent(cursor: Cursor, isAllocation: boolean): void {
    const isProcessed = this.#sites.count > 0;
    const isRead = isProcessed
      ? this.#parseIndex(cursor, isAllocation)
      : this.#parseAddress(cursor, isAllocation);
    if (isRead) this.#hasBegun = true;
    else if (!RULE.test(cursor.text()))
      rejectLine(cursor, this.#blocks, isProcessed ? A_PROCESSED_EVENT : A_RAW_EVENT);
  }

  #parseIndex(cursor: Cursor, isAllocation: boolean): boolean {
    const index = cursor.hex();
    const couldGoOn = cursor.mayBeCut && index > 0 && index * 16 < this.#sites.count;
    cursor.skipBlanks();
    if (index === NO_NUMBER || index >= this.#sites.count || cursor.at < cursor.end || couldGoOn)
      return false;
    if (isAllocation) this.#sites.allocated(index);
    else this.#sites.freed(index);
    return true;
  }

  #parseAddress(cursor: Cursor, isAllocation: boolean): boolean {
    let size = 0;
    if (isAllocation) {
      size = cursor.hex();
      cursor.skipBlanks();
      cursor.hex();
      cursor.skipBlanks();
    }
    const address = cursor.address();
    const { mayBeCut } = cursor;
    cursor.skipBlanks();
    if (address === NO_NUMBER || cursor.at < cursor.end) return false;
    if (isAllocation) {
      this.#blocks.allocated(address, size);
      if (mayBeCut) this.#blocks.note(CUT_LOG);
    } else if (mayBeCut && !this.#blocks.isLive(address)) this.#blocks.note(CUT_LINE);
    else this.#blocks.freed(address);
    return true;
  }
}

export const heaptrack: TextFormat = {
  signature: /^[\t ]*(v[\t ]+[\da-f]{5,6}([\t ]+\d+)?|\+([\t ]+[\da-f]+){2}[\t ]+[\da-f]{6,})[\t ]*$/im,
  createParser: (name: string): LineParser => new HeaptrackParser(name),
};
