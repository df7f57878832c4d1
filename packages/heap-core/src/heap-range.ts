import { InputError } from './errors.js';
import { Control, Format, headerBytes, Limit, roundUp } from './heap-layout.js';

/** What a Heap needs of a `WebAssembly.Memory`. */
export interface GrowableMemory {
  readonly buffer: ArrayBufferLike;
}

export type HeapOptions =
  /** A new buffer with room for `maxBytes` of sbrk and mmap. Untouched bytes cost no memory. */
  | { readonly maxBytes: number; readonly shared?: boolean }
  /** The caller's buffer, or its bytes from `start` up to `end`. A heap already there is adopted as it is. */
  | { readonly buffer: ArrayBufferLike; readonly start?: number; readonly end?: number }
  /** As with `buffer`, and the heap keeps working after the memory grows. */
  | { readonly memory: GrowableMemory; readonly start?: number; readonly end?: number };

/** Where a heap lives. Its control words are at `base`. */
export interface HeapRange {
  readonly memory: GrowableMemory;
  readonly base: number;
}

function format(buffer: ArrayBufferLike, base: number, lo: number, end: number): void {
  new Uint8Array(buffer, base, lo - base).fill(0);
  const control = new Int32Array(buffer, base, Control.Count);
  control[Control.Magic] = Format.Magic;
  control[Control.Version] = Format.Version;
  control[Control.Base] = base;
  control[Control.Lo] = control[Control.Break] = lo;
  control[Control.End] = control[Control.Ceiling] = end;
}

function reserve(maxBytes: number, shared: boolean): HeapRange {
  if (!(Number.isInteger(maxBytes) && maxBytes > 0 && maxBytes <= Limit.MaxBytes)) {
    throw new InputError(`maxBytes must be an integer from 1 to ${Limit.MaxBytes}, not ${maxBytes}.`);
  }
  if (shared && typeof SharedArrayBuffer === 'undefined') {
    throw new InputError('A shared heap needs a cross-origin isolated page.');
  }
  const lo = roundUp(headerBytes(maxBytes), Limit.PageBytes);
  const end = Math.min(lo + maxBytes, Limit.MaxEnd);
  const buffer = new (shared ? SharedArrayBuffer : ArrayBuffer)(roundUp(end, Limit.PageBytes));
  format(buffer, 0, lo, end);
  return { memory: { buffer }, base: 0 };
}

/** Refuses control words of another format version, or ones that contradict each other. */
export function checkControl(control: Int32Array): void {
  if (control[Control.Version] !== Format.Version) {
    throw new InputError(
      `This heap has format version ${control[Control.Version]}; this release reads version ${Format.Version}.`,
    );
  }
  const marks = [Control.Base, Control.Lo, Control.Break, Control.Ceiling, Control.End].map(
    (at) => control[at],
  );
  if (marks.some((mark, index) => mark < (marks[index - 1] ?? 0) || mark > Limit.MaxEnd)) {
    throw new InputError("The heap's header is damaged.");
  }
}

function borrow(memory: GrowableMemory, start = 0, givenEnd?: number): HeapRange {
  const buffer = memory?.buffer;
  if (typeof buffer?.byteLength !== 'number' || ArrayBuffer.isView(buffer)) {
    throw new InputError('buffer must be an ArrayBuffer, and memory a WebAssembly.Memory.');
  }
  const limit = givenEnd ?? buffer.byteLength;
  const reach = Math.min(buffer.byteLength, Limit.MaxBytes);
  if (
    !(Number.isInteger(start) && Number.isInteger(limit) && start >= 0 && start <= limit && limit <= reach)
  ) {
    throw new InputError(`The range ${start} to ${limit} must lie within 0 to ${reach}.`);
  }
  const end = Math.min(limit, Limit.MaxEnd);
  const base = roundUp(start, Limit.BaseAlignment);
  const lo = roundUp(base + headerBytes(end - start), Limit.BaseAlignment);
  if (lo >= end) {
    throw new InputError(`The range is too small: the heap's header takes ${lo - start} bytes.`);
  }
  const control = new Int32Array(buffer, base, Control.Count);
  if (control[Control.Magic] !== Format.Magic) format(buffer, base, lo, end);
  checkControl(control);
  if (control[Control.Base] !== base || control[Control.End] > end) {
    throw new InputError(
      `This heap was made for the range ${control[Control.Base]} to ${control[Control.End]}. ` +
        `Use that range, or zero the 4 bytes at ${base} to discard it.`,
    );
  }
  return { memory, base };
}

export function openRange(options: HeapOptions): HeapRange {
  const given: Partial<{ maxBytes: number; shared: boolean; start: number; end: number }> &
    Partial<{ buffer: ArrayBufferLike; memory: GrowableMemory }> = options ?? {};
  if (!given.buffer && !given.memory) return reserve(given.maxBytes as number, given.shared === true);
  if (given.maxBytes !== undefined) throw new InputError('With your own memory, give end, not maxBytes.');
  return borrow(given.memory ?? { buffer: given.buffer as ArrayBufferLike }, given.start, given.end);
}
