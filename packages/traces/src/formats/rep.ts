import { TraceBuilder } from '../builder.js';
import { OpFault } from '../fault.js';
import { NamedBlocks } from '../named-blocks.js';
import { Oddities } from '../oddities.js';
import { Char, type Cursor, isDigit, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { interpretHeader, type RepHeader } from './rep-header.js';

const AN_OP = '"a ID SIZE", "r ID SIZE", "w ID SIZE" or "f ID", in whole numbers';
const FORMAT_VERSION = 1;
const VERSION_COMMENT = /^#\s*heapsmith trace version (\d+)/i;
const STARTS_AS_OP = /^"?[a-z]\d*([\s,;"]+-?\d|$)/i;
const ONLY_NUMBERS = /^[-+"]*\d[\d\s.,;"]*(#|$)/;

function isAtEnd(cursor: Cursor): boolean {
  cursor.skipBlanks();
  return cursor.at === cursor.end || cursor.peek() === Char.Hash;
}

/** The traces of the allocator courses, under any of their headers. */
class RepParser implements LineParser {
  readonly #name: string;
  readonly #builder: TraceBuilder = new TraceBuilder();
  readonly #blocks: NamedBlocks = new NamedBlocks(this.#builder);
  readonly #oddities: Oddities = new Oddities();
  readonly #headerNumbers: number[] = [];
  #header: RepHeader | undefined;
  #lastSize: number = NO_NUMBER;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#builder.line = line;
    if (this.#header === undefined) this.#parseOpening(cursor);
    else if (cursor.peek() !== Char.Hash) this.#parseOp(cursor);
  }

  finish(): Trace {
    const { format, scoring, ops } = this.#header ?? interpretHeader(this.#headerNumbers);
    const { length } = this.#builder;
    const warnings = this.#oddities.sentences();
    if (ops !== undefined && ops !== length) {
      warnings.push(`The header says ${ops} ops, but the file has ${length}.`);
    }
    this.#blocks.release();
    return this.#builder.finish({ name: this.#name, format, scoring, warnings });
  }

  /** A line up to the first op: a comment, a title, part of the header, or that op. */
  #parseOpening(cursor: Cursor): void {
    const text = cursor.text();
    const version = Number(VERSION_COMMENT.exec(text)?.[1]);
    if (version > FORMAT_VERSION) throw new OpFault(`trace version ${version} needs a newer Heapsmith.`);
    if (cursor.peek() === Char.Hash) return;
    if (STARTS_AS_OP.test(text)) {
      this.#header = interpretHeader(this.#headerNumbers);
      this.#parseOp(cursor);
    } else if (this.#headerNumbers.length > 0 || ONLY_NUMBERS.test(text)) {
      this.#parseHeaderNumbers(cursor);
    } else {
      this.#oddities.note('A title line was skipped', this.#builder.line);
    }
  }

  #parseHeaderNumbers(cursor: Cursor): void {
    while (!isAtEnd(cursor)) {
      const number = cursor.decimal();
      if (number === NO_NUMBER) throw cursor.expected(`a header number, or ${AN_OP}`);
      if (this.#headerNumbers.push(number) > 4) throw cursor.expected('an op after four header numbers');
    }
  }

  #parseOp(cursor: Cursor): void {
    const letter = cursor.peek();
    cursor.at++;
    const alignment = letter === Char.A && isDigit(cursor.peek()) ? cursor.decimal() : 0;
    if (!cursor.skipBlanks()) throw cursor.expected(AN_OP);
    const isNegative = cursor.take(Char.Minus);
    const digits = cursor.decimal();
    cursor.skipBlanks();
    const size = letter === Char.F ? 0 : cursor.decimal();
    if (digits === NO_NUMBER || !isAtEnd(cursor)) throw cursor.expected(AN_OP);
    const id = isNegative ? -digits : digits;
    if (letter === Char.F) this.#blocks.free(id);
    else if (letter === Char.A) this.#blocks.malloc(id, this.#sizeOrLast(size), alignment);
    else if (letter === Char.R) this.#blocks.realloc(id, this.#sizeOrLast(size));
    else if (letter !== Char.W) throw cursor.expected(AN_OP);
    else if (!this.#blocks.write(id, this.#sizeOrLast(size))) {
      this.#oddities.note('A write past the end of its block was cut short', this.#builder.line);
    }
  }

  #sizeOrLast(size: number): number {
    if (size !== NO_NUMBER) this.#lastSize = size;
    else if (this.#lastSize === NO_NUMBER) throw new OpFault('the size is missing.');
    else this.#oddities.note('A missing size repeats the previous one', this.#builder.line);
    return this.#lastSize;
  }
}

/** An op, even one with the wrong separators or size, so that the error can name its line. */
const LIKE_AN_OP = /^[\t \xa0]*"?[arfw]\d*[\t \xa0,;"]+-?\d+([\t \xa0,;"]+\S{1,40})?[\t \xa0,;"]*(#|$)/;
/** Two to four numbers at the very start, and then no more. */
const LIKE_A_HEADER = /(?<!.|\s)\s*\d+(\s+\d+){1,3}\s*([\r\n][a-z]|(?!.|\s))/;

export const rep: TextFormat = {
  signature: new RegExp(`${LIKE_AN_OP.source}|${LIKE_A_HEADER.source}`, 'im'),
  createParser: (name: string): LineParser => new RepParser(name),
};
