import { located, NotATrace } from '../fault.js';
import { resized } from '../growable.js';
import { Char, Cursor } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import { exported } from './exported.js';
import type { LineParser, TextFormat } from './format.js';
import { heaptrack } from './heaptrack.js';
import { ltrace } from './ltrace.js';
import { mtrace } from './mtrace.js';
import { rep } from './rep.js';
import { valgrind } from './valgrind.js';

/** Most distinctive first: a log may hold the program's own output, which could look like anything. */
const FORMATS: readonly TextFormat[] = [exported, heaptrack, mtrace, valgrind, ltrace, rep];
const FIRST_PROBE_BYTES = 1 << 18;
const LAST_PROBE_BYTES = 1 << 22;
/** No format reads a comment, but for the version at the top of a trace. A logged call may follow a progress bar. */
const MOST_HELD_COMMENTS = 100;

/** Holds lines back until they show their format, and then hands them all to its parser. */
export class DetectingParser implements LineParser {
  readonly #name: string;
  readonly #source: string;
  /** The lines so far, each with an LF, and their numbers. */
  #held: Uint8Array<ArrayBuffer> = new Uint8Array(1024);
  #heldBytes: number = 0;
  readonly #lines: number[] = [];
  #isUnterminated: boolean = false;
  #comments: number = 0;
  /** Blank lines and comments do not count, however many there are. */
  #textBytes: number = 0;
  #probeBytes: number = FIRST_PROBE_BYTES;
  #parser: LineParser | undefined;

  constructor(name: string, source: string) {
    this.#name = name;
    this.#source = source;
  }

  parseLine(cursor: Cursor, line: number): void {
    if (this.#parser) this.#parser.parseLine(cursor, line);
    else this.#hold(cursor, line);
  }

  finish(): Trace {
    if (!this.#parser && this.#heldBytes === 0) throw new NotATrace(`${this.#source} is empty.`);
    const parser = this.#parser ?? this.#detect();
    if (!parser) throw this.#notATrace('');
    return parser.finish();
  }

  #hold(cursor: Cursor, line: number): void {
    const { bytes, start, end, isUnterminated } = cursor;
    const isComment = cursor.peek() === Char.Hash && !exported.signature.test(cursor.text());
    if (isComment && ++this.#comments > MOST_HELD_COMMENTS) return;
    const needed = this.#heldBytes + end - start + 1;
    if (needed > this.#held.length) this.#held = resized(this.#held, 2 * needed);
    for (let at = start; at < end; at++) this.#held[this.#heldBytes++] = bytes[at];
    this.#held[this.#heldBytes++] = Char.LineFeed;
    this.#lines.push(line);
    this.#isUnterminated = isUnterminated;
    if (!isComment) this.#textBytes += end - start + 1;
    if (this.#textBytes < this.#probeBytes || this.#detect()) return;
    if (this.#probeBytes === LAST_PROBE_BYTES) throw this.#notATrace(' in its first 4 MiB');
    this.#probeBytes *= 4;
  }

  #detect(): LineParser | undefined {
    const bytes = this.#held.slice(0, this.#heldBytes);
    const head = new TextDecoder().decode(bytes).replace(/^[\t ]*#(?!.*@hs\d).*\n/gim, '');
    this.#parser = FORMATS.find(({ signature }) => signature.test(head))?.createParser(this.#name);
    if (!this.#parser) return undefined;
    const cursor = new Cursor();
    cursor.bytes = bytes;
    cursor.end = -1;
    for (const line of this.#lines) {
      cursor.start = cursor.at = cursor.end + 1;
      cursor.end = bytes.indexOf(Char.LineFeed, cursor.start);
      cursor.isUnterminated = this.#isUnterminated && cursor.end === bytes.length - 1;
      cursor.skipBlanks();
      try {
        this.#parser.parseLine(cursor, line);
      } catch (error) {
        throw located(error, `${this.#source}, line ${line}`);
      }
    }
    return this.#parser;
  }

  #notATrace(where: string): NotATrace {
    return new NotATrace(
      `${this.#source} is not a trace: expected ops such as "a 0 100", or a log of an exported malloc, mtrace, valgrind, ltrace or heaptrack${where}.`,
    );
  }
}
