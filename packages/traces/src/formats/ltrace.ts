import { AddressedBlocks } from '../addressed-blocks.js';
import { Char, type Cursor, isDigit, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import { Action, type Call, type Prototype, Prototypes, parseArguments } from './calls.js';
import type { LineParser, TextFormat } from './format.js';
import { CUT_LINE, CUT_LOG } from './log-fault.js';

/** A call that was printed as `<unfinished ...>`. */
interface Unfinished {
  readonly prototype: Prototype;
  readonly call: Call;
  /** What `lift` returned, for a realloc. */
  readonly lifted: number;
}

/** ltrace's own lines about other processes, and the call that starts one. */
const ANOTHER_PROCESS = /--- SIGCHLD|--- Called exec|\bv?fork(@\S+)?(\(| resumed)/i;

/** Reads `= RESULT`, or returns `NO_NUMBER`. An older ltrace prints it in decimal if it knows no prototype. */
function parseResult(cursor: Cursor): number {
  cursor.skipBlanks();
  if (!cursor.take(Char.Equals)) return NO_NUMBER;
  cursor.skipBlanks();
  return isDigit(cursor.peek()) && !cursor.hasHexPrefix() ? cursor.decimal() : cursor.address();
}

/** The pid that -f puts first, as `123` or `[pid 123]`, or 0. */
function parseThread(cursor: Cursor): number {
  const isBracketed = cursor.takeWord('[pid');
  cursor.skipBlanks();
  const pid = cursor.decimal();
  return pid !== NO_NUMBER && (isBracketed || cursor.skipBlanks()) ? pid : 0;
}

/**
 * `[PID] [TIME] [CALLER->]name[@LIBRARY](arguments) = result`, among other calls and the program's output.
 * Where one allocator call makes another, as operator new does, only the inner one counts.
 */
class LtraceParser implements LineParser {
  readonly #name: string;
  readonly #blocks: AddressedBlocks = new AddressedBlocks();
  readonly #prototypes: Prototypes = new Prototypes();
  /** By thread. */
  readonly #unfinished: Map<number, Unfinished> = new Map();
  /** Those that made allocator calls. */
  readonly #threads: Set<number> = new Set();
  #lastThread: number = NO_NUMBER;
  #hasOtherProcesses: boolean = false;

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    this.#blocks.builder.line = line;
    const thread = parseThread(cursor);
    const { bytes, end } = cursor;
    let start = cursor.at;
    let libraryAt = end;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte > Char.At) continue;
      if (byte <= Char.Space || byte === Char.Greater) {
        start = at + 1;
        libraryAt = end;
      } else if (byte === Char.At) libraryAt = Math.min(libraryAt, at);
      else if (byte === Char.Less && bytes[at + 1] === Char.Dot) {
        cursor.at = at;
        this.#resume(cursor, thread);
        return;
      } else if (byte === Char.OpenParen) {
        cursor.at = at + 1;
        const prototype = this.#prototypeAt(cursor, start, Math.min(libraryAt, at));
        if (prototype) this.#begin(cursor, thread, prototype);
        else this.#passOver(cursor, thread);
        return;
      }
    }
    this.#passOver(cursor, thread);
  }

  finish(): Trace {
    const remarks: string[] = [];
    const unended = [...this.#unfinished.values()].filter(({ call }) => call.action !== Action.Free).length;
    if (unended > 0) remarks.push(`Calls whose result the log does not show were skipped (${unended}).`);
    if (this.#hasOtherProcesses && this.#threads.size > 1) {
      remarks.push(
        'The program forks, and ltrace does not tell processes from threads, so all were read as one heap. "heapsmith record --all" keeps them apart.',
      );
    }
    return this.#blocks.finish(this.#name, 'ltrace', remarks);
  }

  /** A line that is no allocator call. Only -f, which numbers the lines, follows other processes. */
  #passOver(cursor: Cursor, thread: number): void {
    if (thread !== 0) this.#hasOtherProcesses ||= ANOTHER_PROCESS.test(cursor.text());
    if (cursor.isUnterminated && !/(\+\+\+|---|[^-]>|=\s+\S+)$/.test(cursor.text()))
      this.#blocks.note(CUT_LOG);
  }

  /** Leaves the cursor on the first argument. */
  #prototypeAt(cursor: Cursor, start: number, end: number): Prototype | undefined {
    const prototype = this.#prototypes.find(cursor.bytes, start, end);
    const argumentsAt = cursor.at;
    // With -C, an operator's name goes on with its parameter types: `operator new(unsigned long)(16)`.
    if (!prototype || !(cursor.takeWord('unsigned') || cursor.takeWord('void'))) return prototype;
    if (cursor.skipPast(Char.OpenParen)) return this.#prototypes.find(cursor.bytes, start, cursor.at - 1);
    cursor.at = argumentsAt;
    return undefined;
  }

  #begin(cursor: Cursor, thread: number, prototype: Prototype): void {
    if (thread !== this.#lastThread) this.#threads.add(thread);
    this.#lastThread = thread;
    const call = parseArguments(cursor, prototype);
    if (!call) {
      this.#blocks.note('A call whose arguments could not be read was skipped');
      return;
    }
    if (cursor.mayBeCut) {
      this.#blocks.note(CUT_LINE);
      return;
    }
    const outer = this.#unfinished.size > 0 ? this.#unfinished.get(thread) : undefined;
    if (outer) {
      this.#unfinished.delete(thread);
      this.#blocks.putBack(outer.lifted, outer.call.address);
    }
    // A block is given up as the call begins: another thread may have its address before the call ends.
    const isFreedAlready = outer?.call.action === Action.Free && outer.call.address === call.address;
    if (call.action === Action.Free && !isFreedAlready) this.#blocks.freed(call.address);
    const lifted = call.action === Action.Resize ? this.#blocks.lift(call.address) : 0;
    if (cursor.skipPast(Char.CloseParen)) this.#end(cursor, call, lifted);
    else this.#unfinished.set(thread, { prototype, call, lifted });
  }

  /** `<... name resumed> ) = result` */
  #resume(cursor: Cursor, thread: number): void {
    const unfinished = this.#unfinished.get(thread);
    if (!unfinished || !cursor.takeWord('<...')) return;
    cursor.skipBlanks();
    cursor.takeWord('operator');
    cursor.skipBlanks();
    const start = cursor.at;
    while (cursor.at < cursor.end && !cursor.takeWord('resumed>')) cursor.at++;
    const end = cursor.at - ' resumed>'.length;
    if (end <= start || this.#prototypes.find(cursor.bytes, start, end) !== unfinished.prototype) return;
    this.#unfinished.delete(thread);
    cursor.skipPast(Char.CloseParen);
    this.#end(cursor, unfinished.call, unfinished.lifted);
  }

  #end(cursor: Cursor, { action, address, size, alignment }: Call, lifted: number): void {
    if (action === Action.Free) return;
    const result = parseResult(cursor);
    if (cursor.mayBeCut) this.#blocks.note(CUT_LOG);
    // A result of 0 may be the start of an address.
    if (result === NO_NUMBER || (result === 0 && cursor.mayBeCut)) {
      this.#blocks.putBack(lifted, address);
      this.#blocks.note('A call whose result could not be read was skipped');
    } else if (action === Action.Resize) this.#blocks.settle(lifted, address, result, size);
    else if (action === Action.Allocate) this.#blocks.allocated(result, size, alignment);
    else if (result === 0) this.#blocks.allocatedUnseen(size, alignment);
  }
}

export const ltrace: TextFormat = {
  signature:
    /^[^#(\r\n]{0,300}?\b((m|c|re|v|aligned_)alloc|(posix_)?memalign|free|_Zn[wa]\w+|new[^(\r\n]{0,2}\([\w ]+\))(@[\w.+-]+)?\((\d|null|nil)[^)\r\n]{0,200}(\)\s+=\s+(\d|null|nil|<void>)|<unfinished)/im,
  createParser: (name: string): LineParser => new LtraceParser(name),
};
