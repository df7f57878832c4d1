import { checkOptions, InputError, refuseBigInt } from '../errors.js';
import { checkBytes, type Growth, type GrowthOptions, growTo, growthOf, type SbrkOption } from './growth.js';
import { Control, Format, Limit, pageMapBytes, Region, rangeEndOf, roundUp } from './layout.js';
import { asMemory, type GrowableMemory } from './memory.js';
import { HeapRange, LEAST_STEP_BYTES } from './range.js';

interface RangeOptions {
  readonly start?: number;
  /** A heap that is already there, and ends earlier, is enlarged. */
  readonly end?: number;
}

export type OptionsFor<Owner> =
  /** A new buffer with room for `maxBytes` of sbrk and mmap. Untouched bytes cost no memory. */
  | { readonly maxBytes: number; readonly shared?: boolean }
  /** The caller's buffer, or its bytes from `start` up to `end`. A heap already there is adopted. */
  | ({ readonly buffer: ArrayBufferLike } & RangeOptions & GrowthOptions<Owner>)
  /** As with `buffer`, and the heap keeps working after the memory grows. */
  | ({ readonly memory: GrowableMemory } & RangeOptions & GrowthOptions<Owner> & SbrkOption);

export interface AnyOptions extends RangeOptions, GrowthOptions<never>, SbrkOption {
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

export function newBuffer(end: number, shared?: boolean): ArrayBufferLike {
  if (shared && typeof SharedArrayBuffer === 'undefined') {
    throw new InputError('A shared heap needs SharedArrayBuffer: make the page cross-origin isolated.');
  }
  return new (shared ? SharedArrayBuffer : ArrayBuffer)(roundUp(end, Limit.PageBytes));
}

function reserve(maxBytes: number, shared: boolean): HeapRange {
  const lo = roundUp(Region.PageMap + pageMapBytes(checkBytes('maxBytes', maxBytes)), Limit.PageBytes);
  const end = Math.min(lo + maxBytes, Limit.MaxEnd);
  const buffer = newBuffer(end, shared);
  const control = new Int32Array(buffer, 0, Control.Count);
  format(control, lo, end);
  control[Control.WholeBuffer] = buffer.byteLength;
  return new HeapRange(asMemory(buffer), 0);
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

/** The caller's memory or buffer, if there is one. */
export function memoryOf({ memory, buffer }: AnyOptions): GrowableMemory | undefined {
  if (!memory && !buffer) return undefined;
  const found = memory || asMemory(buffer as ArrayBufferLike);
  if (typeof found.buffer?.byteLength !== 'number' || ArrayBuffer.isView(found.buffer)) {
    throw new InputError('buffer must be an ArrayBuffer, and memory a WebAssembly.Memory.');
  }
  return found;
}

/** The range that the options give. With `sbrk` and no range, the first one is taken from there. */
function firstRange({ start, end }: RangeOptions, growth?: Growth): RangeOptions {
  if (!growth?.sbrk || (start !== undefined && end !== undefined)) return { start, end };
  if (start !== undefined || end !== undefined) {
    throw new InputError("With sbrk, give neither start nor end, or both for a block of the module's own.");
  }
  const taken = growth.source.extend(LEAST_STEP_BYTES);
  if (!taken) throw new InputError("The module's sbrk has no room for a heap.");
  growth.hasGrown = true;
  return taken;
}

function borrow(options: AnyOptions, memory: GrowableMemory, growth?: Growth): HeapRange {
  const { start = 0, end: givenEnd } = firstRange(options, growth);
  const grow = growth !== undefined;
  if (!grow && options.maxBytes !== undefined) {
    throw new InputError('With your own memory, give end, not maxBytes; or add grow: true.');
  }
  [start, givenEnd].forEach(refuseBigInt);
  const least = givenEnd ?? start + Limit.PageBytes;
  if (grow && least <= Limit.MaxBytes) growTo(growth, least);
  const { buffer } = memory;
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
  if (isNew) format(control, lo, grow ? Math.min(end, lo + growth.maxBytes) : end);
  checkControl(control);
  const oldEnd = rangeEndOf(control);
  if (control[Control.Base] !== base || oldEnd > (grow ? reach : end)) {
    throw new InputError(
      `This heap was made for the range ${control[Control.Base]} to ${oldEnd}. ` +
        `Use that range, or zero the 4 bytes at ${base} to discard it.`,
    );
  }
  const range = new HeapRange(memory, base, growth);
  // What others have added to a memory that grows is theirs, and so is a buffer's tail past a range that stopped short.
  const followsBuffer = !options.memory && !grow && reach > (control[Control.WholeBuffer] || reach);
  const enlarges = end > oldEnd && (givenEnd !== undefined || followsBuffer);
  if (enlarges && !isNew) range.enlarge({ start: oldEnd, end }, growth?.maxBytes);
  if (isNew || enlarges) control[Control.WholeBuffer] = !options.memory && limit === reach ? reach : 0;
  return range;
}

/** The options that `new Heap` and `loadHeap` both take. */
export const COMMON_OPTIONS: readonly string[] = [
  'maxBytes',
  'shared',
  'buffer',
  'memory',
  'end',
  'grow',
  'growBy',
  'onGrow',
];

export function openRange(options: AnyOptions): HeapRange {
  checkOptions('Heap', options, [...COMMON_OPTIONS, 'start', 'sbrk']);
  const memory = memoryOf(options);
  const growth = growthOf(options, memory);
  return memory
    ? borrow(options, memory, growth)
    : reserve(options.maxBytes as number, options.shared === true);
}
