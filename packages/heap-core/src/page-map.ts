import { Limit } from './heap-layout.js';

/** One bit for each page of a heap: set while the page is mapped. Pages are named by address. */
export class PageMap {
  readonly #bits: Uint8Array;
  readonly #firstPage: number;

  constructor(bits: Uint8Array, lo: number) {
    this.#bits = bits;
    this.#firstPage = lo >> Limit.PageShift;
  }

  has(address: number): boolean {
    const page = (address >> Limit.PageShift) - this.#firstPage;
    return ((this.#bits[page >> 3] >> (page & 7)) & 1) === 1;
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

  /** The highest run of `bytes` unmapped bytes from `floor` up to `end`, or 0. */
  highestGap(bytes: number, floor: number, end: number): number {
    let gapEnd = end & -Limit.PageBytes;
    for (let address = gapEnd - Limit.PageBytes; address >= floor; address -= Limit.PageBytes) {
      if (this.has(address)) gapEnd = address;
      else if (gapEnd - address === bytes) return address;
    }
    return 0;
  }

  clear(): void {
    this.#bits.fill(0);
  }
}
