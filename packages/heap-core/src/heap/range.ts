import { InputError } from '../errors.js';
import type { Growth } from './growth.js';
import { Control, Format, Limit, Region, rangeEndOf, roundUp } from './layout.js';
import { bufferHolding, type GrowableMemory } from './memory.js';
import { PageMap, type Span, tableBytes } from './page-map.js';

export interface Views {
  /** `Control.End` when these were made. */
  readonly end: number;
  readonly control: Int32Array;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly pages: PageMap;
}

/** By default the memory grows by half of the heap, and by at least this. */
export const LEAST_STEP_BYTES = 256 << 10;

/** A table is aligned, and has bits for its own pages too. */
const TABLE_SLACK_BYTES = 16;

/** Where the range must end if the heap is to end at `end`. */
export function rangeEndFor(lo: number, end: number, foreignCount: number): number {
  return end + tableBytes(end - lo, foreignCount) + TABLE_SLACK_BYTES;
}

/** The bytes that a heap owns: views of them that follow the memory, and the ways to get more. */
export class HeapRange {
  readonly memory: GrowableMemory;
  /** Where the control words are. */
  readonly base: number;
  readonly growth: Growth | undefined;
  /** The heap that `onGrow` is called with. */
  owner: unknown;
  /** Lets a wrapper give back blocks that only it knows to be free. */
  beforeSaving: (() => void) | undefined;
  #views: Views;
  /** A memory does not tell its maximum, so this is halved whenever it refuses a step. */
  #longestStep: number = Limit.MaxEnd;

  constructor(memory: GrowableMemory, base: number, growth?: Growth) {
    this.memory = memory;
    this.base = base;
    this.growth = growth;
    this.#views = this.#makeViews();
  }

  get views(): Views {
    // A detached view reads undefined, and a heap that any handle has enlarged has another end. A view's
    // length would not do: optimised code caches it.
    if (this.#views.control[Control.End] !== this.#views.end) this.#views = this.#makeViews();
    return this.#views;
  }

  /** The bytes from `lo` to `end` that are the heap's own. */
  get capacity(): number {
    const { control, end, pages } = this.views;
    return end - control[Control.Lo] - pages.foreignBytes;
  }

  /** Adds memory at or above the range's end, for a capacity of at most `maxBytes`. */
  enlarge({ start, end: wantedEnd }: Span, maxBytes: number = Limit.MaxBytes): void {
    const { control, end: oldEnd, pages } = this.views;
    const continues = start === rangeEndOf(control);
    const firstNew = continues ? oldEnd : roundUp(start, Limit.PageBytes);
    const foreign = continues ? pages.foreign : [...pages.foreign, { start: oldEnd, end: firstNew }];
    const rangeEnd = Math.min(wantedEnd, Limit.MaxEnd);
    const table = (rangeEnd - tableBytes(rangeEnd - control[Control.Lo], foreign.length)) & -8;
    const end = Math.min(table, firstNew + maxBytes - this.capacity);
    if (end <= firstNew) return;
    new Uint8Array(this.#bufferUpTo(rangeEnd), table, rangeEnd - table).set(
      pages.toTable(rangeEnd - table, foreign),
    );
    if (continues && control[Control.Ceiling] === oldEnd) control[Control.Ceiling] = end;
    control[Control.Version] = Format.Enlarged;
    control[Control.FirstEnd] ||= oldEnd;
    control[Control.RangeEnd] = rangeEnd;
    control[Control.Table] = table;
    // Last, because other threads take a new end as the sign to read the rest.
    Atomics.store(control, Control.End, end);
  }

  /** Grows the memory until `bytes` are free in one span, of which `freeAtEnd` are there. False if it cannot. */
  grow(bytes: number, freeAtEnd: number): boolean {
    const { capacity, growth } = this;
    if (!growth) return false;
    const { control, end, pages } = this.views;
    const top = growth.source.top();
    const continues = top === rangeEndOf(control);
    const firstNew = continues ? end : roundUp(top, Limit.PageBytes);
    const stepFor = (gain: number): number =>
      Math.max(1, rangeEndFor(control[Control.Lo], firstNew + gain, pages.foreign.length + 1) - top);
    const missing = Math.max(1, continues ? bytes - freeAtEnd : bytes);
    const allowed = growth.maxBytes - capacity;
    const least = stepFor(missing);
    if (missing > allowed || top + least > Limit.MaxEnd) return false;
    const usual = growth.growBy
      ? roundUp(least, growth.growBy)
      : stepFor(Math.max(capacity >> 1, LEAST_STEP_BYTES));
    for (;;) {
      const step = Math.max(least, Math.min(usual, stepFor(allowed), Limit.MaxEnd - top, this.#longestStep));
      const added = growth.source.extend(step);
      if (added) {
        this.enlarge(added, growth.maxBytes);
        growth.hasGrown = true;
        this.reportGrowth();
        return true;
      }
      if (step === least) return false;
      this.#longestStep = step >> 1;
    }
  }

  /** Calls `onGrow` if the memory has grown since it was last called. */
  reportGrowth(): void {
    if (!this.growth?.hasGrown) return;
    this.growth.hasGrown = false;
    this.growth.onGrow?.(this.owner as never);
  }

  #bufferUpTo(end: number): ArrayBufferLike {
    const buffer = bufferHolding(this.memory, end);
    if (buffer.byteLength < end) throw new InputError("The heap's buffer was detached or cut short.");
    return buffer;
  }

  #makeViews(): Views {
    const head = new Int32Array(this.#bufferUpTo(this.base + Region.Sync), this.base, Control.Count);
    // Read first: if another thread is enlarging the heap, the end moves after this and these are made again.
    const end = Atomics.load(head, Control.End);
    const marks = head.slice();
    const buffer = this.#bufferUpTo(Math.max(end, marks[Control.RangeEnd]));
    const bytes = new Uint8Array(buffer, 0, Math.min(buffer.byteLength, Limit.MaxEnd));
    const words = new Int32Array(buffer, 0, bytes.length >> 2);
    // As long as the other views, so that it fails with them if a resizable buffer is cut short.
    const control = words.subarray(this.base >> 2);
    return { end, control, bytes, words, pages: new PageMap(marks, bytes) };
  }
}
