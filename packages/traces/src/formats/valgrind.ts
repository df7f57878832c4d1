import { OpFault } from '../fault.js';
import { Char, type Cursor, isDigit, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import { Action, Prototypes, parseArguments } from './calls.js';
import type { LineParser, TextFormat } from './format.js';
import { CUT_LOG, rejectLine } from './log-fault.js';
import { ValgrindProcess } from './valgrind-process.js';

/** Reads `--PID--` or `--TIME PID--`, or the same with another `mark`. Without one, the cursor stays. */
function parsePrefix(cursor: Cursor, mark: number): number {
  const from = cursor.at;
  let pid = NO_NUMBER;
  if (cursor.take(mark) && cursor.take(mark)) {
    while (isDigit(cursor.peek())) {
      pid = cursor.decimal();
      if (!cursor.take(Char.Colon) && !cursor.take(Char.Dot)) cursor.skipBlanks();
    }
  }
  if (pid !== NO_NUMBER && cursor.take(mark) && cursor.take(mark)) return pid;
  cursor.at = from;
  return NO_NUMBER;
}

/** Moves to where the next prefix may start. */
function skipRemark(cursor: Cursor): void {
  const { bytes, end } = cursor;
  let at = cursor.at + 1;
  while (
    at < end &&
    !(bytes[at] === bytes[at + 1] && (bytes[at] === Char.Minus || bytes[at] === Char.Equals))
  )
    at++;
  cursor.at = at;
}

const IS_IN_NAME: Uint8Array = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/\w/.test(String.fromCharCode(byte))),
);

function skipName(cursor: Cursor): void {
  let { at } = cursor;
  while (IS_IN_NAME[cursor.bytes[at]]) at++;
  cursor.at = at;
}

/**
 * The log of `--trace-malloc=yes`. A call and its result are printed apart, and a process prints its prefix
 * only at the start of what it takes for a line. So anything may come between them: a complaint, the program's
 * output, or calls of other threads and processes.
 */
class ValgrindParser implements LineParser {
  readonly #name: string;
  readonly #prototypes: Prototypes = new Prototypes();
  readonly #all: ValgrindProcess[] = [];
  readonly #byPid: Map<number, ValgrindProcess> = new Map();
  /** Those whose last words were a call. Text without a prefix is from one of them. */
  readonly #inMidLine: ValgrindProcess[] = [];
  #line: number = 0;
  #isCut: boolean = false;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#line = line;
    for (; cursor.at < cursor.end; cursor.skipBlanks()) {
      const mark = cursor.peek();
      const pid = mark === Char.Minus || mark === Char.Equals ? parsePrefix(cursor, mark) : NO_NUMBER;
      const speaker = pid === NO_NUMBER ? undefined : this.#startLine(pid);
      cursor.skipBlanks();
      if (speaker && mark === Char.Equals) this.#parseMessage(cursor, speaker);
      else if (this.#parseResult(cursor, speaker) || this.#parseCall(cursor, speaker)) continue;
      else {
        if (cursor.isUnterminated && (speaker || mark === Char.Minus || this.#inMidLine.length > 0))
          this.#isCut = true;
        skipRemark(cursor);
      }
    }
  }

  finish(): Trace {
    for (const process of [...this.#inMidLine]) this.#endLine(process);
    for (const process of this.#all) process.end();
    const [busiest, ...others] = this.#all
      .filter(({ blocks }) => blocks.builder.length > 0)
      .sort((a, b) => b.blocks.builder.length - a.blocks.builder.length);
    if (!busiest)
      throw new OpFault('this valgrind log holds no calls. Run valgrind with --trace-malloc=yes.');
    if (this.#isCut) busiest.blocks.note(CUT_LOG);
    const remark = `The log holds ${others.length + 1} processes, and only the busiest (${busiest.pid}) was read.`;
    return busiest.blocks.finish(this.#name, 'valgrind', [
      ...busiest.remarks(),
      ...(others.length > 0 ? [remark] : []),
    ]);
  }

  #add(pid: number): ValgrindProcess {
    const process = new ValgrindProcess(pid);
    this.#all.push(process);
    this.#byPid.set(pid, process);
    return process;
  }

  #startLine(pid: number): ValgrindProcess {
    const process = this.#byPid.get(pid) ?? this.#add(pid);
    this.#endLine(process);
    process.blocks.builder.line = this.#line;
    return process;
  }

  /** If only one result was printed since its call, that one was its own and nobody else's. */
  #endLine(process: ValgrindProcess): void {
    const at = this.#inMidLine.length === 0 ? -1 : this.#inMidLine.indexOf(process);
    if (at < 0) return;
    this.#inMidLine.splice(at, 1);
    const results = process.possibleResults.splice(0);
    if (results.length > 0) process.returnedOneOf(results);
    if (results.length !== 1) return;
    for (const { possibleResults } of this.#inMidLine) {
      const taken = possibleResults.lastIndexOf(results[0]);
      if (taken >= 0) possibleResults.splice(taken, 1);
    }
  }

  #parseMessage(cursor: Cursor, speaker: ValgrindProcess): void {
    const text = cursor.rest();
    // Under --trace-children, a program that is executed keeps the pid but has a new heap.
    const isNewProgram = /^memcheck, a memory error/i.test(text) && speaker.blocks.builder.length > 0;
    (isNewProgram ? this.#add(speaker.pid) : speaker).said(text);
    cursor.at = cursor.end;
  }

  #parseResult(cursor: Cursor, speaker: ValgrindProcess | undefined): boolean {
    const open = this.#inMidLine;
    const last = speaker ?? open[open.length - 1];
    if (!last || !cursor.take(Char.Equals)) return false;
    cursor.skipBlanks();
    // A query such as malloc_usable_size answers in decimal.
    const isAddress = cursor.hasHexPrefix();
    const address = cursor.address();
    last.blocks.builder.line = this.#line;
    this.#isCut ||= cursor.isUnterminated && cursor.at === cursor.end;
    if (!isAddress || address === NO_NUMBER) return true;
    if (speaker) speaker.returned(address);
    else if (open.length === 1 && last.possibleResults.length === 0) open.pop()?.returned(address);
    else for (const process of open) process.mayHaveReturned(address);
    return true;
  }

  #parseCall(cursor: Cursor, speaker: ValgrindProcess | undefined): boolean {
    const open = this.#inMidLine;
    if (!speaker && open.length === 0) return false;
    const start = cursor.at;
    skipName(cursor);
    const prototype =
      cursor.take(Char.OpenParen) && this.#prototypes.find(cursor.bytes, start, cursor.at - 1);
    const call = prototype && parseArguments(cursor, prototype);
    if (!call || !cursor.skipPast(Char.CloseParen)) {
      // Without a prefix, it may as well be the program's own output.
      if (!prototype || !speaker) {
        cursor.at = start;
        return false;
      }
      rejectLine(cursor, speaker.blocks, 'a call such as "malloc(24) = 0x4D6DC80"');
      cursor.at = cursor.end;
      return true;
    }
    const caller = speaker ?? open.find((process) => process.isServedBy(call)) ?? open[open.length - 1];
    caller.blocks.builder.line = this.#line;
    caller.called(call, prototype.mayLackResult === true);
    this.#isCut ||= cursor.isUnterminated && cursor.at === cursor.end && call.action !== Action.Free;
    if (call.action === Action.Free) this.#endLine(caller);
    else if (speaker) open.push(speaker);
    return true;
  }
}

export const valgrind: TextFormat = {
  signature: /^[\t ]*(==|--)([\d:.]+[\t ]+)?\d+\1\s/m,
  createParser: (name: string): LineParser => new ValgrindParser(name),
};
