import { checkOptions, InputError, refuseBigInt } from '../errors.js';
import { Control, Format, Limit, pageMapBytes, Region, rangeEndOf, roundUp } from './layout.js';
import { asMemory, bufferHolding, type GrowableMemory } from './memory.js';
import { HeapRange } from './range.js';

interface RangeOptions {
  readonly start?: number;
  /** A heap that is already there, and ends earlier, is enlarged. */
  readonly end?: number;
}

interface GrowthOptions {
  /** Grow the memory whenever the heap is full. The range is then only where the heap begins. */
  readonly grow?: boolean;
  /** With `grow`, the most bytes that the heap may hand out. */
  readonly maxBytes?: number;
}

export type HeapOptions =
  /** A new buffer with room for `maxBytes` of sbrk and mmap. Untouched bytes cost no memory. */
  | { readonly maxBytes: number; readonly shared?: boolean }
  /** The caller's buffer, or its bytes from `start` up to `end`. A heap already there is adopted. */
  | ({ readonly buffer: ArrayBufferLike } & RangeOptions)
  /** As with `buffer`, and the heap keeps working after the memory grows. */
  | ({ readonly memory: GrowableMemory } & RangeOptions & GrowthOptions);

export interface AnyOptions extends RangeOptions, GrowthOptions {
  readonly shared?: boolean;
  readonly buffer?: ArrayBufferLike;
  readonly memory?: GrowableMemory;
}

function format(control: Int32Array, lo: number, end: number): void {
  const base = control.byteOffset;
  new Uint8Array(control.buffer, base, lo - base).fill(0);
  control[Control.Magic] = Format.Magic;
  control[Control.Version] = Format.Plain;
  control[Control.Base] = base;
  control[Control.Lo] = control[Control.Break] = lo;
  control[Control.End] = control[Control.Ceiling] = end;
}

export function checkMaxBytes(maxBytes: number): number {
  refuseBigInt(maxBytes);
  if (Number.isInteger(maxBytes) && maxBytes > 0 && maxBytes <= Limit.MaxBytes) return maxBytes;
  throw new InputError(`maxBytes must be an integer from 1 to ${Limit.MaxBytes}, not ${maxBytes}.`);
}

export function newBuffer(end: number, shared?: boolean): ArrayBufferLike {
  if (shared && typeof SharedArrayBuffer === 'undefined') {
    throw new InputError('A shared heap needs SharedArrayBuffer: make the page cross-origin isolated.');
  }
  return new (shared ? SharedArrayBuffer : ArrayBuffer)(roundUp(end, Limit.PageBytes));
}

function reserve(maxBytes: number, shared: boolean): HeapRange {
  const lo = roundUp(Region.PageMap + pageMapBytes(checkMaxBytes(maxBytes)), Limit.PageBytes);
  const end = Math.min(lo + maxBytes, Limit.MaxEnd);
  const buffer = newBuffer(end, shared);
  const control = new Int32Array(buffer, 0, Control.Count);
  format(control, lo, end);
  control[Control.WholeBuffer] = buffer.byteLength;
  return new HeapRange(asMemory(buffer), 0, 0);
}

/** Refuses control words of another format version, or ones that contradict each other. */
export function checkControl(control: Int32Array): void {
  const version = control[Control.Version];
  if (version !== Format.Plain && version !== Format.Enlarged) {
    throw new InputError(
      `This heap has format version ${version}; this release reads up to version ${Format.Enlarged}.`,
    );
  }
  const order = [Control.Base, Control.Lo, Control.Break, Control.Ceiling, Control.End];
  if (version === Format.Enlarged) order.push(Control.Table, Control.RangeEnd);
  const marks = order.map((at) => control[at]);
  if (marks.some((mark, index) => mark < (marks[index - 1] ?? 0) || mark > Limit.MaxEnd)) {
    throw new InputError("The heap's header is damaged.");
  }
}

/** The capacity up to which a heap with these options may grow its memory, or 0. */
export function growthLimitOf({ memory, grow, maxBytes }: AnyOptions): number {
  if (grow && !memory?.grow) throw new InputError('grow needs a WebAssembly.Memory.');
  return grow ? checkMaxBytes(maxBytes ?? Limit.MaxBytes) : 0;
}

export function memoryOf({ memory, buffer }: AnyOptions): GrowableMemory {
  const found = memory || asMemory(buffer as ArrayBufferLike);
  if (typeof found.buffer?.byteLength !== 'number' || ArrayBuffer.isView(found.buffer)) {
    throw new InputError('buffer must be an ArrayBuffer, and memory a WebAssembly.Memory.');
  }
  return found;
}

function borrow(options: AnyOptions, growthLimit: number): HeapRange {
  const { start = 0, end: givenEnd } = options;
  const grow = growthLimit !== 0;
  const memory = memoryOf(options);
  if (!grow && options.maxBytes !== undefined) {
    throw new InputError('With your own memory, give end, not maxBytes; or add grow: true.');
  }
  [start, givenEnd].forEach(refuseBigInt);
  const least = givenEnd ?? start + Limit.PageBytes;
  const buffer = grow && least <= Limit.MaxBytes ? bufferHolding(memory, least, true) : memory.buffer;
  const reach = Math.min(buffer.byteLength, Limit.MaxBytes);
  const limit = givenEnd ?? (grow ? reach : buffer.byteLength);
  if (
    !(Number.isInteger(start) && Number.isInteger(limit) && start >= 0 && start <= limit && limit <= reach)
  ) {
    throw new InputError(`The range ${start} to ${limit} must lie within 0 to ${reach}.`);
  }
  const end = Math.min(limit, Limit.MaxEnd);
  const base = roundUp(start, Limit.BaseAlignment);
  const lo = roundUp(base + Region.PageMap + pageMapBytes(end - start), Limit.BaseAlignment);
  if (lo >= end) throw new InputError(`The range is too small: the heap's header takes ${lo - start} bytes.`);

  const control = new Int32Array(buffer, base, Control.Count);
  const isNew = control[Control.Magic] !== Format.Magic;
  if (isNew) format(control, lo, grow ? Math.min(end, lo + growthLimit) : end);
  checkControl(control);
  const oldEnd = rangeEndOf(control);
  if (control[Control.Base] !== base || oldEnd > (grow ? reach : end)) {
    throw new InputError(
      `This heap was made for the range ${control[Control.Base]} to ${oldEnd}. ` +
        `Use that range, or zero the 4 bytes at ${base} to discard it.`,
    );
  }
  const range = new HeapRange(memory, base, growthLimit);
  // What a module has added to its memory is its own, and so is a buffer's tail past a range that stopped short.
  const followsBuffer = !options.memory && reach > (control[Control.WholeBuffer] || reach);
  const enlarges = end > oldEnd && (givenEnd !== undefined || followsBuffer);
  if (enlarges && !isNew) range.annex({ start: oldEnd, end }, growthLimit || undefined);
  if (isNew || enlarges) control[Control.WholeBuffer] = !options.memory && limit === reach ? reach : 0;
  return range;
}

export function openRange(options: HeapOptions): HeapRange {
  checkOptions('Heap', options, ['maxBytes', 'shared', 'buffer', 'memory', 'start', 'end', 'grow']);
  const given: AnyOptions = options ?? {};
  const growthLimit = growthLimitOf(given);
  return given.buffer || given.memory
    ? borrow(given, growthLimit)
    : reserve(given.maxBytes as number, given.shared === true);
}
