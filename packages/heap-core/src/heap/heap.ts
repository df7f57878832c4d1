import { refuseBigInt } from '../errors.js';
import { Control, Limit, Note, Region, roundUp } from './layout.js';
import { makeRoom, progressOf, type Shortage } from './make-room.js';
import { type OptionsFor, openRange } from './open.js';
import { HeapRange } from './range.js';

export type HeapOptions = OptionsFor<Heap>;

/**
 * The memory system under an allocator: sbrk and mmap over one buffer. Addresses are byte offsets into
 * `buffer`, and 0 is NULL. All state is in the buffer, so a copy of the buffer is a copy of the heap.
 */
export class Heap {
  readonly pageSize: number = Limit.PageBytes;
  /** The first address that sbrk or mmap can return. */
  readonly lo: number;
  /** Address of 512 uncounted bytes for the strategy's globals: 64-byte aligned, and zero at first. */
  readonly staticAddress: number;
  /** @internal */
  readonly base: number;
  /** @internal */
  readonly range: HeapRange;
  /** @internal Whether the heap's views can go stale, or its break can have to jump. */
  readonly isChangeable: boolean;
  /** @internal On a pinned handle, the least request that was refused since this was cleared. */
  shortage: Shortage | undefined;
  #pinnedEnd = 0;

  constructor(options: HeapOptions) {
    this.range = options instanceof HeapRange ? options : openRange(options ?? {});
    this.base = this.range.base;
    this.staticAddress = this.base + Region.Static;
    this.lo = this.control[Control.Lo];
    this.isChangeable = !this.range.memory.isFixed || this.control[Control.Table] !== 0;
    this.range.owner ??= this;
    this.range.reportGrowth();
  }

  get buffer(): ArrayBufferLike {
    return this.range.memory.buffer;
  }

  /** The buffer as bytes, indexed by address. */
  get bytes(): Uint8Array {
    return this.range.views.bytes;
  }

  /** The buffer as 32-bit words, indexed by `address >> 2`. */
  get words(): Int32Array {
    return this.range.views.words;
  }

  /** @internal */
  get control(): Int32Array {
    return this.range.views.control;
  }

  /** The most bytes that sbrk and mmap can hand out together. A memory's own maximum may come first. */
  get maxBytes(): number {
    const { capacity, growth } = this.range;
    return Math.max(capacity, Math.min(growth?.maxBytes ?? 0, Limit.MaxEnd - this.lo));
  }

  /** The last byte obtained by sbrk or mmap; `lo - 1` while there is none. */
  get hi(): number {
    const { control, pages, end } = this.range.views;
    const floor = control[Control.Break];
    let top = control[Control.MappedBytes] === 0 ? floor : end & -Limit.PageBytes;
    while (top > floor && !pages.has(top - 1)) top -= Limit.PageBytes;
    return Math.max(top, floor) - 1;
  }

  /** Bytes now held through sbrk and mmap. */
  get size(): number {
    const { control } = this;
    return control[Control.Break] - this.lo - control[Control.Skipped] + control[Control.MappedBytes];
  }

  /** The high-water mark of `size`. */
  get peakBytes(): number {
    return Math.max(this.control[Control.PastPeak], this.size);
  }

  /**
   * Moves the break up by `bytes` and returns where they start, or 0 when there is no room. That is the old
   * break, unless the heap has grown past pages that are mapped or foreign.
   */
  sbrk(bytes: number): number {
    // Threads ask for the break without the lock, so that must not write.
    if (bytes === 0) return this.control[Control.Break];
    refuseBigInt(bytes);
    if (!(Number.isInteger(bytes) && bytes > 0 && this.hasRoom(bytes))) return 0;
    const { control } = this;
    control[Control.Break] += bytes;
    return control[Control.Break] - bytes;
  }

  /** @internal Whether sbrk can give `bytes`, after making room if this handle may. */
  hasRoom(bytes: number): boolean {
    const { control } = this;
    if (bytes <= control[Control.Ceiling] - control[Control.Break] && !this.isOutgrown) return true;
    return this.#runShort(bytes, false) && this.hasRoom(bytes);
  }

  /**
   * Maps `bytes`, rounded up to whole pages of unspecified contents. Returns `hint` when that range is
   * page-aligned and free, otherwise the highest free range, otherwise 0.
   */
  mmap(bytes: number, hint: number = 0): number {
    refuseBigInt(bytes);
    if (!(Number.isInteger(bytes) && bytes > 0 && bytes <= this.maxBytes)) return 0;
    const { control, pages } = this.range.views;
    const length = roundUp(bytes, Limit.PageBytes);
    const floor = control[Control.Break];
    const address =
      hint >= floor && this.#isRun(hint, length, false) ? hint : pages.highestFree(length, floor);
    if (address === 0 || this.isOutgrown) {
      return this.#runShort(length, true) ? this.mmap(bytes, hint) : 0;
    }
    pages.toggle(address, address + length);
    control[Control.MappedBytes] += length;
    control[Control.Ceiling] = Math.min(control[Control.Ceiling], address);
    return address;
  }

  /** Unmaps whole pages. Returns false, and changes nothing, unless all of them are mapped. */
  munmap(address: number, bytes: number): boolean {
    refuseBigInt(bytes);
    const length = roundUp(bytes, Limit.PageBytes);
    if (!(Number.isInteger(bytes) && bytes > 0 && this.#isRun(address, length, true))) return false;
    const { control, pages } = this.range.views;
    control[Control.PastPeak] = this.peakBytes;
    pages.toggle(address, address + length);
    control[Control.MappedBytes] -= length;
    const ceiling = control[Control.Ceiling];
    control[Control.Ceiling] =
      control[Control.MappedBytes] === 0 ? pages.nextForeign(ceiling) : pages.nextObstacle(ceiling);
    return true;
  }

  /** Whether all `bytes` at `address` were obtained by sbrk or mmap. */
  contains(address: number, bytes: number): boolean {
    const { control, pages, end: limit } = this.range.views;
    const end = address + bytes;
    if (!(address >= this.lo && end <= limit) || pages.touchesForeign(address, end)) return false;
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
    const { control, pages, bytes } = this.range.views;
    if (control[Control.MappedBytes] !== 0) pages.clear();
    control[Control.Break] = this.lo;
    control[Control.Ceiling] = pages.nextForeign(this.lo);
    control[Control.MappedBytes] = control[Control.PastPeak] = 0;
    control[Control.AlignedTable] = control[Control.Skipped] = control[Note.DebugKey] = 0;
    bytes.fill(0, this.staticAddress, this.base + Region.PageMap);
  }

  /**
   * @internal A handle for a strategy, which holds today's views in constants. It hands out no memory beyond them,
   * never grows the memory and never moves the break out of line. It refuses instead, and notes the `shortage`.
   */
  pinned(): Heap {
    const pinned = new Heap(this.range as never);
    pinned.#pinnedEnd = this.range.views.end;
    return pinned;
  }

  /** @internal Whether another handle has enlarged the heap since this one was pinned. */
  get isOutgrown(): boolean {
    return this.#pinnedEnd !== 0 && this.#pinnedEnd !== this.range.views.end;
  }

  #runShort(bytes: number, isForPages: boolean): boolean {
    const { control, end } = this.range.views;
    const shortage = { bytes, isForPages, progress: progressOf(this.#pinnedEnd || end, control) };
    if (this.#pinnedEnd === 0) return this.isChangeable && makeRoom(this.range, shortage);
    if (bytes < (this.shortage?.bytes ?? Limit.MaxBytes)) this.shortage = shortage;
    return false;
  }

  #isRun(address: number, length: number, mapped: boolean): boolean {
    const { pages, end: limit } = this.range.views;
    const end = address + length;
    const isOwn = address >= this.lo && end <= limit && !pages.touchesForeign(address, end);
    return isOwn && address % Limit.PageBytes === 0 && pages.all(address, end, mapped);
  }
}

// What our own strategies need of a Heap beyond its public members.

/** Where the heap ended when it was made. */
export function firstEndOf(heap: Heap): number {
  const { control } = heap;
  return control[Control.FirstEnd] || control[Control.End];
}

/** The addresses of the mapped pages from `floor` up. */
export function mappedPagesOf(heap: Heap, floor: number = heap.lo): number[] {
  const { pages, end } = heap.range.views;
  const mapped: number[] = [];
  for (let page = roundUp(floor, Limit.PageBytes); page < end; page += Limit.PageBytes) {
    if (pages.has(page)) mapped.push(page);
  }
  return mapped;
}

/** Whether sbrk can give `bytes`. A refusal counts as sbrk's own, so a heap that grows then makes room. */
export function hasRoom(heap: Heap, bytes: number): boolean {
  return heap.hasRoom(bytes);
}

/** Whether another thread has enlarged the heap past the views that the strategy was opened on. */
export function isOutgrown(heap: Heap): boolean {
  return heap.isOutgrown;
}

/** For extras, which are not repeated: makes room for what was refused. Returns a handle to open the strategy on. */
export function withRoomMade(heap: Heap): Heap | undefined {
  return heap.shortage && makeRoom(heap.range, heap.shortage) ? heap.pinned() : undefined;
}
