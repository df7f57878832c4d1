import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';

/** In place of a sign, for a line that is part of one event, or parts of two. */
export const TORN = 0;

/**
 * One line of glibc's log: `[@ CALLER] SIGN ADDRESS [SIZE]`. The signs are + and - for malloc and free, < and
 * then > for realloc, ! for a realloc that failed, and = for the log's start and end.
 */
export class MtraceEvent {
  sign: number = TORN;
  address: number = 0;
  size: number = 0;
  line: number = 0;
  /** With its line end. */
  bytes: number = 0;
  /** It lacks the start of a line. */
  isTail: boolean = false;
  /** Its last number ends the file. */
  mayBeCut: boolean = false;
  /** Equal for equal events. */
  hash: number = 0;

  get takesBlock(): boolean {
    return this.sign === Char.Plus || this.sign === Char.Greater;
  }

  get givesUpBlock(): boolean {
    return this.sign === Char.Minus || this.sign === Char.Less;
  }

  /** Becomes the line at `cursor`. */
  read(cursor: Cursor, line: number): void {
    this.line = line;
    this.bytes = cursor.end - cursor.start + 1;
    this.isTail = cursor.peek() !== Char.At;
    this.address = this.size = 0;
    this.mayBeCut = false;
    if (cursor.peek() === Char.Equals) this.sign = Char.Equals;
    else if (!this.#parse(cursor)) this.sign = TORN;
    const mixed = Math.imul(this.address ^ (this.address / 2 ** 32), 0x9e3779b1) + this.sign;
    this.hash = Math.imul(mixed ^ (mixed >>> 15) ^ Math.imul(this.size, 0x85ebca6b), 0x735a2d97);
  }

  #parse(cursor: Cursor): boolean {
    // The caller is a path, which may hold anything, and then an address in brackets.
    if (cursor.take(Char.At)) cursor.skipPastLast(Char.CloseBracket);
    cursor.skipBlanks();
    this.sign = cursor.peek();
    if (!(this.takesBlock || this.givesUpBlock || this.sign === Char.Bang)) return false;
    cursor.at++;
    cursor.skipBlanks();
    this.address = cursor.address();
    if (!this.givesUpBlock) {
      cursor.skipBlanks();
      this.size = cursor.hex();
    }
    this.mayBeCut = cursor.mayBeCut;
    cursor.skipBlanks();
    return this.address !== NO_NUMBER && this.size !== NO_NUMBER && cursor.at === cursor.end;
  }
}
