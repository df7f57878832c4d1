import { InputError } from '@heapsmith/heap-core';
import { located } from '../fault.js';
import type { LineParser } from '../formats/format.js';
import type { Trace } from '../trace.js';
import { Char, Cursor } from './cursor.js';
import type { Sink } from './sink.js';

const MAX_LINE_BYTES = 1 << 20;
const MAX_LINES: number = 2 ** 31 - 1;

/** Skips four bytes at a time, up to the first that is CR or below. It stops short of `length`. */
function skipText(words: DataView, from: number, length: number): number {
  let at = from;
  for (; at + 4 < length; at += 4) {
    const word = words.getInt32(at, true);
    // Subtracting 14 from each byte turns on the top bit of the first one that was smaller.
    const marks = (word - 0x0e0e0e0e) & ~word & 0x80808080;
    if (marks !== 0) return at + ((31 - Math.clz32(marks & -marks)) >> 3);
  }
  return at;
}

/** Cuts UTF-8 into lines at LF, CRLF or CR, and hands a parser those that are not blank. */
export class LineSplitter implements Sink<Trace> {
  readonly #parser: LineParser;
  readonly #source: string;
  readonly #cursor: Cursor = new Cursor();
  /** Starts with the unfinished line of the last chunk. */
  #buffer: Uint8Array = new Uint8Array(0);
  #heldBytes: number = 0;
  #line: number = 1;
  #isAfterReturn: boolean = false;

  constructor(parser: LineParser, source: string) {
    this.#parser = parser;
    this.#source = source;
  }

  write(chunk: Uint8Array): void {
    const length = this.#heldBytes + chunk.length;
    if (length > this.#buffer.length) {
      const larger = new Uint8Array(length * 2);
      larger.set(this.#buffer.subarray(0, this.#heldBytes));
      this.#buffer = larger;
    }
    this.#buffer.set(chunk, this.#heldBytes);
    try {
      const rest = this.#split(this.#buffer, this.#heldBytes, length);
      this.#buffer.copyWithin(0, rest, length);
      this.#heldBytes = length - rest;
    } catch (error) {
      throw located(error, `${this.#source}, line ${this.#line}`);
    }
    if (this.#heldBytes > MAX_LINE_BYTES) {
      throw new InputError(`${this.#source}, line ${this.#line}: a line may be at most 1 MiB long.`);
    }
    if (this.#line > MAX_LINES) throw new InputError(`${this.#source} has over ${MAX_LINES} lines.`);
  }

  end(): Trace {
    if (this.#heldBytes > 0) {
      this.#cursor.isUnterminated = true;
      this.write(Uint8Array.of(Char.LineFeed));
    }
    try {
      return this.#parser.finish();
    } catch (error) {
      throw located(error, this.#source);
    }
  }

  /** Returns where the unfinished line starts. */
  #split(bytes: Uint8Array, from: number, length: number): number {
    const cursor = this.#cursor;
    cursor.bytes = bytes;
    let start = 0;
    const words = new DataView(bytes.buffer);
    for (let at = from; at < length; at++) {
      at = skipText(words, at, length);
      const byte = bytes[at];
      if (byte > Char.Return || (byte !== Char.LineFeed && byte !== Char.Return)) continue;
      if (at > start) {
        // Files that were joined, or converted twice, have a byte-order mark on a later line too.
        const hasMark = bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf;
        cursor.start = cursor.at = hasMark ? start + 3 : start;
        cursor.end = at;
        cursor.skipBlanks();
        if (cursor.at < at) this.#parser.parseLine(cursor, this.#line);
      }
      if (at > start || byte === Char.Return || !this.#isAfterReturn) this.#line++;
      this.#isAfterReturn = byte === Char.Return;
      start = at + 1;
    }
    return start;
  }
}
