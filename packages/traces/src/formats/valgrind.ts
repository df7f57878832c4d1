import { AddressedBlocks } from '../addressed-blocks.js';
import { OpFault } from '../fault.js';
import { Char, type Cursor, isDigit, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import { Action, type Call, Prototypes, parseArguments, parseResult } from './calls.js';
import type { LineParser, TextFormat } from './format.js';
import { rejectLine } from './log-fault.js';

interface Process {
  readonly pid: number;
  readonly blocks: AddressedBlocks;
  /** The call whose result has yet to be printed. */
  waiting?: Call;
}

/** Moves past `--PID--` or `--TIME PID--`, which may follow output of the program's own. */
function parsePrefix(cursor: Cursor): number {
  while (cursor.skipPast(Char.Minus)) {
    if (!cursor.take(Char.Minus)) continue;
    while (cursor.take(Char.Minus));
    let pid = NO_NUMBER;
    while (isDigit(cursor.peek())) {
      pid = cursor.decimal();
      if (!cursor.take(Char.Colon) && !cursor.take(Char.Dot)) cursor.skipBlanks();
    }
    if (pid !== NO_NUMBER && cursor.takeWord('--')) return pid;
  }
  return NO_NUMBER;
}

/**
 * The log of `--trace-malloc=yes`. A call that is served by another shares its line, as in
 * `realloc(0x0,40)malloc(40) = 0x4D6DDE0`, and so does one that fails without a result. Either way the
 * last call is the one that counts.
 */
class ValgrindParser implements LineParser {
  readonly #name: string;
  readonly #prototypes: Prototypes = new Prototypes();
  readonly #processes: Map<number, Process> = new Map();

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    const pid = parsePrefix(cursor);
    if (pid === NO_NUMBER) return;
    const process = this.#processOf(pid);
    process.blocks.builder.line = line;
    cursor.skipBlanks();
    for (let start = cursor.at; cursor.peek() !== Char.Equals; start = cursor.at) {
      if (!cursor.skipPast(Char.OpenParen)) return;
      const prototype = this.#prototypes.find(cursor.bytes, start, cursor.at - 1);
      if (!prototype) {
        // A query such as malloc_usable_size has a result too, but a complaint about a call does not end it.
        if (cursor.skipPast(Char.Equals)) process.waiting = undefined;
        return;
      }
      const call = parseArguments(cursor, prototype);
      if (!call || !cursor.skipPast(Char.CloseParen)) {
        rejectLine(cursor, process.blocks, 'a call such as "malloc(24) = 0x4D6DC80"');
        return;
      }
      if (call.action === Action.Free) process.blocks.freed(call.address);
      process.waiting = call.action === Action.Free ? undefined : call;
      cursor.skipBlanks();
    }
    this.#parseResult(cursor, process);
  }

  finish(): Trace {
    const [busiest, ...others] = [...this.#processes.values()]
      .filter(({ blocks }) => blocks.builder.length > 0)
      .sort((a, b) => b.blocks.builder.length - a.blocks.builder.length);
    if (!busiest)
      throw new OpFault('this valgrind log holds no calls. Run valgrind with --trace-malloc=yes.');
    const remark = `The log holds ${others.length + 1} processes, and only the busiest (${busiest.pid}) was read.`;
    return busiest.blocks.finish(this.#name, 'valgrind', others.length > 0 ? [remark] : []);
  }

  #parseResult(cursor: Cursor, process: Process): void {
    const { blocks, waiting } = process;
    if (!waiting) return;
    process.waiting = undefined;
    const result = parseResult(cursor);
    if (result === NO_NUMBER) rejectLine(cursor, blocks, 'an address after "="');
    else if (waiting.action === Action.Resize) blocks.resized(waiting.address, result, waiting.size);
    else blocks.allocated(result, waiting.size, waiting.alignment);
  }

  #processOf(pid: number): Process {
    let process = this.#processes.get(pid);
    if (!process) {
      process = { pid, blocks: new AddressedBlocks(), waiting: undefined };
      this.#processes.set(pid, process);
    }
    return process;
  }
}

export const valgrind: TextFormat = {
  signature: /^[\t ]*(==|--)([\d:.]+[\t ]+)?\d+\1\s/m,
  createParser: (name: string): LineParser => new ValgrindParser(name),
};
