import type { Cursor } from '../read/cursor.js';
import type { Trace } from '../trace.js';

export interface LineParser {
  /** `cursor` is on the line's first byte that is not blank. Throws an `OpFault` for a bad line. */
  parseLine(cursor: Cursor, line: number): void;
  finish(): Trace;
}

export interface TextFormat {
  /** Matches a line that marks a file as this format. */
  readonly signature: RegExp;
  createParser(name: string): LineParser;
}
