// The log of an exported malloc that was built with -DHEAPSMITH_TRACE. The translator's native/trace.h writes it.
import { AddressedBlocks } from '../addressed-blocks.js';
import { OpFault } from '../fault.js';
import { Char, type Cursor, NO_NUMBER } from '../read/cursor.js';
import type { Trace } from '../trace.js';
import type { LineParser, TextFormat } from './format.js';
import { CUT_LINE } from './log-fault.js';

const VERSION = 1;
const SEMICOLON = 59;
/** How many numbers follow each call's letter. */
const NUMBER_COUNTS: Readonly<Record<number, number>> = {
  [Char.S]: 0,
  [Char.F]: 1,
  [Char.A]: 3,
  [Char.R]: 3,
};

interface Process {
  readonly blocks: AddressedBlocks;
  calls: number;
}

/** `@hs1 PROCESS CALL NUMBERS;` anywhere in a line, since the program and a browser's console add their own text. */
class ExportedParser implements LineParser {
  readonly #name: string;
  readonly #processes: Map<number, Process> = new Map();
  readonly #numbers: number[] = [0, 0, 0];
  #latest: Process = { blocks: new AddressedBlocks(), calls: 0 };

  constructor(name: string) {
    this.#name = name;
  }

  parseLine(cursor: Cursor, line: number): void {
    while (cursor.skipPast(Char.At)) {
      const version = cursor.takeWord('hs') ? cursor.decimal() : NO_NUMBER;
      if (version === NO_NUMBER || !cursor.skipBlanks()) continue;
      const isWhole = this.#parseCall(cursor, line, version);
      if (isWhole || version !== VERSION) continue;
      this.#latest.blocks.builder.line = line;
      this.#latest.blocks.note(
        cursor.isUnterminated ? CUT_LINE : 'A call that could not be read was skipped',
      );
    }
  }

  finish(): Trace {
    const all = [...this.#processes];
    const [pid, { blocks }] = all.reduce(
      (a, b) => (b[1].calls > a[1].calls ? b : a),
      all[0] ?? [0, this.#latest],
    );
    const remark = `The log has ${all.length} processes. Only ${pid}, which made the most calls, was read.`;
    return blocks.finish(this.#name, 'exported', all.length > 1 ? [remark] : []);
  }

  #parseCall(cursor: Cursor, line: number, version: number): boolean {
    const pid = cursor.hex();
    if (pid === NO_NUMBER || !cursor.skipBlanks()) return false;
    const call = cursor.peek();
    const count = NUMBER_COUNTS[call];
    if (count === undefined) return false;
    cursor.at++;
    for (let index = 0; index < count; index++) {
      this.#numbers[index] = cursor.skipBlanks() ? cursor.hex(13) : NO_NUMBER;
      if (this.#numbers[index] === NO_NUMBER) return false;
    }
    if (!cursor.take(SEMICOLON)) return false;
    if (version !== VERSION)
      throw new OpFault(`this log is version ${version}; this release reads version ${VERSION}.`);

    const process = this.#processes.get(pid) ?? { blocks: new AddressedBlocks(), calls: 0 };
    if (process.calls++ === 0) this.#processes.set(pid, process);
    this.#latest = process;
    const { blocks } = process;
    const [address, size, detail] = this.#numbers;
    blocks.builder.line = line;
    if (call === Char.A) blocks.allocated(address, size, detail);
    else if (call === Char.F) blocks.freed(address);
    else if (call === Char.R) blocks.resized(detail, address, size);
    // A module was loaded again, or the process became another program.
    else blocks.freeAll();
    return true;
  }
}

export const exported: TextFormat = {
  signature: /@hs\d+\s+[\da-f]+\s+[sarf](\s+[\da-f]+)*;/i,
  createParser: (name: string): LineParser => new ExportedParser(name),
};
