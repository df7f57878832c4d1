import { Control, Limit, Region, roundUp } from './heap-layout.js';
import { type GrowableMemory, type HeapOptions, openRange } from './heap-range.js';
import { PageMap } from './page-map.js';

interface Views {
  readonly control: Int32Array;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly pages: PageMap;
}

/**
 * The memory system under an allocator: sbrk and mmap over one buffer. Addresses are byte offsets into
 * `buffer`, and 0 is NULL. All state is in the buffer, so a copy of the buffer is a copy of the heap.
 */
export class Heap {
  readonly pageSize: number = Limit.PageBytes;
  /** The first address that sbrk or mmap can return. */
  readonly lo: number;
  /** The most bytes that sbrk and mmap can hand out together. */
  readonly maxBytes: number;
  /** Address of 512 uncounted bytes for the strategy's globals: 64-byte aligned, and zero at first. */
  readonly staticAddress: number;
  /** @internal */
  readonly base: number;
  /** @internal Whether growing the memory can replace `buffer`. */
  readonly growable: boolean;
  readonly #memory: GrowableMemory;
  #cachedViews: Views;

  constructor(options: HeapOptions) {
    const { memory, base } = openRange(options);
    this.#memory = memory;
    this.base = base;
    this.growable = 'memory' in options && memory.buffer instanceof ArrayBuffer;
    this.staticAddress = base + Region.Static;
    this.#cachedViews = this.#makeViews();
    this.lo = this.control[Control.Lo];
    this.maxBytes = this.control[Control.End] - this.lo;
  }

  get buffer(): ArrayBufferLike {
    return this.#memory.buffer;
  }

  /** The buffer as bytes, indexed by address. */
  get bytes(): Uint8Array {
    return this.#views.bytes;
  }

  /** The buffer as 32-bit words, indexed by `address >> 2`. */
  get words(): Int32Array {
    return this.#views.words;
  }

  /** @internal */
  get control(): Int32Array {
    return this.#views.control;
  }

  /** The last byte obtained by sbrk or mmap; `lo - 1` while there is none. */
  get hi(): number {
    const { control, pages } = this.#views;
    if (control[Control.MappedBytes] === 0) return control[Control.Break] - 1;
    let top = control[Control.End] & -Limit.PageBytes;
    while (top > this.lo && !pages.has(top - 1)) top -= Limit.PageBytes;
    return top - 1;
  }

  /** Bytes now held through sbrk and mmap. */
  get size(): number {
    const { control } = this;
    return control[Control.Break] - this.lo + control[Control.MappedBytes];
  }

  /** The high-water mark of `size`. */
  get peakBytes(): number {
    return Math.max(this.control[Control.PastPeak], this.size);
  }

  /** Moves the break up by `bytes` and returns where it was, or 0 when there is no room. */
  sbrk(bytes: number): number {
    const { control } = this.#views;
    const old = control[Control.Break];
    if ((bytes | 0) !== bytes || bytes < 0 || bytes > control[Control.Ceiling] - old) return 0;
    control[Control.Break] = old + bytes;
    return old;
  }

  /**
   * Maps `bytes`, rounded up to whole pages of unspecified contents. Returns `hint` when that range is
   * page-aligned and free, otherwise the highest free range, otherwise 0.
   */
  mmap(bytes: number, hint: number = 0): number {
    if (!(Number.isInteger(bytes) && bytes > 0 && bytes <= this.maxBytes)) return 0;
    const { control, pages } = this.#views;
    const length = roundUp(bytes, Limit.PageBytes);
    const address = this.#isRun(hint, length, false)
      ? hint
      : pages.highestGap(length, control[Control.Break], control[Control.End]);
    if (address === 0) return 0;
    pages.toggle(address, address + length);
    control[Control.MappedBytes] += length;
    control[Control.Ceiling] = Math.min(control[Control.Ceiling], address);
    return address;
  }

  /** Unmaps whole pages. Returns false, and changes nothing, unless all of them are mapped. */
  munmap(address: number, bytes: number): boolean {
    const length = roundUp(bytes, Limit.PageBytes);
    if (!(Number.isInteger(bytes) && bytes > 0 && this.#isRun(address, length, true))) return false;
    const { control, pages } = this.#views;
    control[Control.PastPeak] = this.peakBytes;
    pages.toggle(address, address + length);
    control[Control.MappedBytes] -= length;
    let ceiling = control[Control.MappedBytes] === 0 ? control[Control.End] : control[Control.Ceiling];
    while (ceiling < control[Control.End] && !pages.has(ceiling)) ceiling += Limit.PageBytes;
    control[Control.Ceiling] = ceiling;
    return true;
  }

  /** Whether all `bytes` at `address` were obtained by sbrk or mmap. */
  contains(address: number, bytes: number): boolean {
    const { control, pages } = this.#views;
    const end = address + bytes;
    if (!(address >= this.lo && end <= control[Control.End])) return false;
    return end <= control[Control.Break] || pages.all(Math.max(address, control[Control.Break]), end, true);
  }

  /** Empties the heap and forgets its allocator, so that any strategy can be created on it. */
  reset(): void {
    this.rewind();
    this.bytes.fill(0, this.base + Region.Sync, this.base + Region.Label);
    this.control[Control.LabelBytes] = 0;
  }

  /** @internal Empties the heap but keeps it labelled for its strategy. */
  rewind(): void {
    const { control, pages, bytes } = this.#views;
    if (control[Control.MappedBytes] !== 0) pages.clear();
    control[Control.Break] = this.lo;
    control[Control.Ceiling] = control[Control.End];
    control[Control.MappedBytes] = control[Control.PastPeak] = control[Control.AlignedTable] = 0;
    bytes.fill(0, this.staticAddress, this.base + Region.PageMap);
  }

  get #views(): Views {
    // Growing a WebAssembly.Memory detaches its old buffer, and views of that have length 0.
    if (this.#cachedViews.control.length === 0) this.#cachedViews = this.#makeViews();
    return this.#cachedViews;
  }

  #makeViews(): Views {
    const { buffer, base } = this;
    const control = new Int32Array(buffer, base, Control.Count);
    const bytes = new Uint8Array(buffer, 0, control[Control.End]);
    const lo = control[Control.Lo];
    const pages = new PageMap(bytes.subarray(base + Region.PageMap, lo), lo);
    return { control, bytes, words: new Int32Array(buffer, 0, bytes.length >> 2), pages };
  }

  #isRun(address: number, length: number, mapped: boolean): boolean {
    const { control, pages } = this.#views;
    const inRange = address >= control[Control.Break] && address + length <= control[Control.End];
    return inRange && address % Limit.PageBytes === 0 && pages.all(address, address + length, mapped);
  }
}
