import { Control, Limit, pageMapBytes, Region } from './layout.js';

/** Memory from `start` up to `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The length of a table for `spanBytes` of heap with `foreignCount` foreign spans. */
export function tableBytes(spanBytes: number, foreignCount: number): number {
  return 4 + foreignCount * 8 + pageMapBytes(spanBytes);
}

/** The foreign spans that a table lists. A heap that has no table has none. */
export function foreignIn(table: Uint8Array): Span[] {
  const words = new Int32Array(table.buffer, table.byteOffset & -4, table.length >> 2);
  const length = Math.min(words[0] ?? 0, words.length >> 1);
  return Array.from({ length }, (_, at) => ({ start: words[1 + 2 * at], end: words[2 + 2 * at] }));
}

export function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((total, { start, end }) => total + end - start, 0);
}

/** Which of a heap's pages are mapped, one bit each, and which spans are foreign. Pages are named by address. */
export class PageMap {
  /** In address order. */
  readonly foreign: readonly Span[];
  readonly foreignBytes: number;
  readonly #bits: Uint8Array;
  readonly #firstPage: number;
  readonly #end: number;

  constructor(control: Int32Array, bytes: Uint8Array) {
    const table = control[Control.Table];
    const lo = control[Control.Lo];
    this.foreign = foreignIn(bytes.subarray(table, control[Control.RangeEnd]));
    this.foreignBytes = lengthOf(this.foreign);
    this.#bits = table
      ? bytes.subarray(table + 4 + this.foreign.length * 8, control[Control.RangeEnd])
      : bytes.subarray(control[Control.Base] + Region.PageMap, lo);
    this.#firstPage = lo >> Limit.PageShift;
    this.#end = control[Control.End];
  }

  has(address: number): boolean {
    const page = (address >> Limit.PageShift) - this.#firstPage;
    return ((this.#bits[page >> 3] >> (page & 7)) & 1) === 1;
  }

  /** Whether any byte from `start` up to `end` is foreign. */
  touchesForeign(start: number, end: number): boolean {
    for (const span of this.foreign) if (start < span.end && span.start < end) return true;
    return false;
  }

  /** Whether every page from `start` up to `end` is in the state `mapped`. */
  all(start: number, end: number, mapped: boolean): boolean {
    for (let address = start & -Limit.PageBytes; address < end; address += Limit.PageBytes) {
      if (this.has(address) !== mapped) return false;
    }
    return true;
  }

  toggle(start: number, end: number): void {
    for (let address = start; address < end; address += Limit.PageBytes) {
      const page = (address >> Limit.PageShift) - this.#firstPage;
      this.#bits[page >> 3] ^= 1 << (page & 7);
    }
  }

  /** The highest run of `bytes` free bytes above `floor`, or 0. */
  highestFree(bytes: number, floor: number): number {
    let runEnd = this.#end & -Limit.PageBytes;
    for (let address = runEnd - Limit.PageBytes; address >= floor; address -= Limit.PageBytes) {
      if (this.has(address) || this.touchesForeign(address, address + Limit.PageBytes)) runEnd = address;
      else if (runEnd - address === bytes) return address;
    }
    return 0;
  }

  /** The first foreign byte from `address` on, or the heap's end. */
  nextForeign(address: number): number {
    return this.foreign.find(({ start }) => start >= address)?.start ?? this.#end;
  }

  /** The first mapped or foreign byte from `address` on, or the heap's end. */
  nextObstacle(address: number): number {
    const limit = this.nextForeign(address);
    for (let page = address & -Limit.PageBytes; page < limit; page += Limit.PageBytes) {
      if (this.has(page)) return page;
    }
    return limit;
  }

  /** The first free span from `address` on. It is empty at the heap's end. */
  nextFree(address: number): Span {
    let start = address;
    for (;;) {
      const foreign = this.foreign.find((span) => span.start === start);
      if (foreign) start = foreign.end;
      else if (this.has(start)) start += Limit.PageBytes;
      else return { start, end: this.nextObstacle(start) };
    }
  }

  /** The table of an enlarged heap: `length` bytes with these pages and the given foreign spans. */
  toTable(length: number, foreign: readonly Span[]): Uint8Array {
    const table = new Uint8Array(length);
    const list = [foreign.length, ...foreign.flatMap(({ start, end }) => [start, end])];
    new Int32Array(table.buffer, 0, list.length).set(list);
    table.set(this.#bits.subarray(0, length - list.length * 4), list.length * 4);
    return table;
  }

  clear(): void {
    this.#bits.fill(0);
  }
}
