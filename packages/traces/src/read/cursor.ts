import { OpFault } from '../fault.js';

export const enum Char {
  LineFeed = 10,
  Return = 13,
  Space = 32,
  Bang = 33,
  Hash = 35,
  OpenParen = 40,
  CloseParen = 41,
  Plus = 43,
  Comma = 44,
  Minus = 45,
  Dot = 46,
  Zero = 48,
  Nine = 57,
  Colon = 58,
  Less = 60,
  Equals = 61,
  Greater = 62,
  At = 64,
  UpperA = 65,
  UpperZ = 90,
  CloseBracket = 93,
  A = 97,
  F = 102,
  R = 114,
  S = 115,
  V = 118,
  W = 119,
  X = 120,
  Z = 122,
  /** Turns an upper-case letter into lower case. */
  LowerCaseBit = 32,
}

/** What the number readers return when no digit follows. */
export const NO_NUMBER = -1;

const QUOTED_BYTES = 60;
const HEX_DIGITS: Int8Array = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

export function isDigit(byte: number): boolean {
  return byte >= Char.Zero && byte <= Char.Nine;
}

/** Reads one line of UTF-8 in place, making no strings. Letters match in either case. */
export class Cursor {
  bytes: Uint8Array = new Uint8Array(0);
  start: number = 0;
  at: number = 0;
  /** The index of the line's terminator, which is always there and stops every scan. */
  end: number = 0;
  /** The file ends in this line, which may therefore be cut short. */
  isUnterminated: boolean = false;

  /** The next byte, in lower case. */
  peek(): number {
    const byte = this.bytes[this.at];
    return byte >= Char.UpperA && byte <= Char.UpperZ ? byte | Char.LowerCaseBit : byte;
  }

  /** Skips spaces, tabs, other control characters and no-break spaces. Returns whether there were any. */
  skipBlanks(): boolean {
    const { bytes, end, at: from } = this;
    let at = from;
    while (at < end) {
      const byte = bytes[at];
      if (byte <= Char.Space && byte !== 0) at++;
      else if (byte === 0xc2 && bytes[at + 1] === 0xa0) at += 2;
      else break;
    }
    this.at = at;
    return at > from;
  }

  take(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  /** Moves past `word`, given in lower case, if it is next. */
  takeWord(word: string): boolean {
    const from = this.at;
    for (let index = 0; index < word.length; index++) {
      if (!this.take(word.charCodeAt(index))) {
        this.at = from;
        return false;
      }
    }
    return true;
  }

  /** Moves past the next `byte`. Without one, it stays and returns false. */
  skipPast(byte: number): boolean {
    const { bytes, end } = this;
    let at = this.at;
    while (at < end && bytes[at] !== byte) at++;
    if (at === end) return false;
    this.at = at + 1;
    return true;
  }

  /** Moves past the line's last `byte`, if there is one ahead. */
  skipPastLast(byte: number): void {
    let at = this.end;
    while (at > this.at && this.bytes[at - 1] !== byte) at--;
    this.at = at;
  }

  /** Above 2⁵³ the result is not exact, but stays above it. */
  decimal(): number {
    const { bytes } = this;
    let at = this.at;
    if (!isDigit(bytes[at])) return NO_NUMBER;
    let value = 0;
    for (let byte = bytes[at]; isDigit(byte); byte = bytes[++at]) value = value * 10 + (byte - Char.Zero);
    this.at = at;
    return value;
  }

  /** With or without `0x`. Only the last `maxDigits` count. */
  hex(maxDigits: number = 64): number {
    const { bytes } = this;
    const from = this.hasHexPrefix() ? this.at + 2 : this.at;
    let end = from;
    let value = 0;
    for (let digit = HEX_DIGITS[bytes[end]]; digit >= 0; digit = HEX_DIGITS[bytes[++end]])
      value = value * 16 + digit;
    if (end === from) return NO_NUMBER;
    if (end - from > maxDigits) {
      value = 0;
      for (let at = end - maxDigits; at < end; at++) value = value * 16 + HEX_DIGITS[bytes[at]];
    }
    this.at = end;
    return value;
  }

  /** Hexadecimal after `0x`, otherwise decimal. */
  number(): number {
    return this.hasHexPrefix() ? this.hex() : this.decimal();
  }

  /** A pointer's low 52 bits, which a double holds exactly. Any bits above them are a tag. */
  address(): number {
    if (isDigit(this.peek())) return this.hex(13);
    return this.takeWord('(nil)') || this.takeWord('nil') || this.takeWord('null') ? 0 : this.hex(13);
  }

  /** The number just read ends the file, so it may have lost digits. */
  get mayBeCut(): boolean {
    return this.isUnterminated && this.at === this.end && HEX_DIGITS[this.bytes[this.at - 1]] >= 0;
  }

  text(): string {
    return new TextDecoder().decode(this.bytes.subarray(this.start, this.end)).trim();
  }

  /** The text that is still ahead. */
  rest(): string {
    return new TextDecoder().decode(this.bytes.subarray(this.at, this.end));
  }

  /** A fault that quotes the line. */
  expected(what: string): OpFault {
    const text = this.text();
    const quoted = text.length > QUOTED_BYTES ? `${text.slice(0, QUOTED_BYTES)}…` : text;
    return new OpFault(`expected ${what}, but found ${JSON.stringify(quoted)}.`);
  }

  hasHexPrefix(): boolean {
    return this.bytes[this.at] === Char.Zero && (this.bytes[this.at + 1] | Char.LowerCaseBit) === Char.X;
  }
}
