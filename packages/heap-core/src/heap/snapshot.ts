import { checkOptions, InputError, refuseBigInt } from '../errors.js';
import { checkBytes, type GrowthOptions, growTo, growthOf } from './growth.js';
import { Heap, mappedPagesOf } from './heap.js';
import { Control, Format, Limit, Note, Region, rangeEndOf } from './layout.js';
import { asMemory, type GrowableMemory } from './memory.js';
import { type AnyOptions, COMMON_OPTIONS, checkControl, memoryOf, newBuffer } from './open.js';
import { foreignIn, lengthOf, type Span } from './page-map.js';
import { HeapRange, rangeEndFor } from './range.js';

/*
 * A snapshot, little-endian:
 *
 *   | "HSNP" | version | body length | checksum of the body | heap header | table | sbrk area | mapped pages |
 */
const enum Envelope {
  Magic = 0x504e5348,
  Version = 1,
  VersionAt = 4,
  LengthAt = 8,
  ChecksumAt = 12,
  Bytes = 16,
}

/** Where a snapshot goes: a new buffer, or the caller's memory at the addresses it was saved from. */
export type LoadOptions = (
  | { readonly shared?: boolean }
  | { readonly buffer: ArrayBufferLike }
  | { readonly memory: GrowableMemory }
) & {
  /** Enlarges the heap so that its range ends here. */
  readonly end?: number;
  /** Enlarges the heap to hold this much; with `grow`, the limit of its growth. */
  readonly maxBytes?: number;
  /** As for `new Heap`. The memory also grows to hold the snapshot. */
  readonly grow?: boolean;
} & Pick<GrowthOptions<Heap>, 'growBy' | 'onGrow'>;

/** FNV-1a. */
function checksum(bytes: Uint8Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < bytes.length; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return hash;
}

/** The header and the table, which say where the rest is. */
function headerOf(control: Int32Array): Span[] {
  return [
    { start: control[Control.Base], end: control[Control.Lo] },
    { start: control[Control.Table], end: control[Control.RangeEnd] },
  ];
}

/** What the heap has obtained: the sbrk area without its foreign spans, and the mapped pages above it. */
function contentsOf(heap: Heap): Span[] {
  const top = heap.sbrk(0);
  const foreign = heap.range.views.pages.foreign.filter(({ end }) => end <= top);
  const starts = [heap.lo, ...foreign.map(({ end }) => end)];
  return [
    ...starts.map((start, at) => ({ start, end: foreign[at]?.start ?? top })),
    ...mappedPagesOf(heap, top).map((start) => ({ start, end: start + Limit.PageBytes })),
  ];
}

/** The heap and its allocator as bytes. Only memory obtained by sbrk and mmap takes room. */
export function saveHeap(heap: Heap): Uint8Array {
  heap.range.beforeSaving?.();
  const parts = [...headerOf(heap.control), ...contentsOf(heap)].map(({ start, end }) =>
    heap.bytes.subarray(start, end),
  );
  const snapshot = new Uint8Array(parts.reduce((total: number, part) => total + part.length, Envelope.Bytes));
  let offset: number = Envelope.Bytes;
  for (const part of parts) {
    snapshot.set(part, offset);
    offset += part.length;
  }
  const body = snapshot.subarray(Envelope.Bytes);
  new Int32Array(snapshot.buffer, 0, 4).set([Envelope.Magic, Envelope.Version, body.length, checksum(body)]);
  return snapshot;
}

function unwrap(snapshot: Uint8Array): Uint8Array {
  const view = new DataView(snapshot.buffer, snapshot.byteOffset, snapshot.length);
  if (snapshot.length < Envelope.Bytes || view.getInt32(0, true) !== Envelope.Magic) {
    throw new InputError('These bytes are not a heap snapshot: saveHeap did not write them.');
  }
  const version = view.getInt32(Envelope.VersionAt, true);
  if (version !== Envelope.Version) {
    throw new InputError(
      `The snapshot has format version ${version}; this release reads version ${Envelope.Version}.`,
    );
  }
  const body = snapshot.subarray(Envelope.Bytes);
  const length = view.getInt32(Envelope.LengthAt, true);
  if (body.length !== length) {
    throw new InputError(
      `The snapshot should have ${length + Envelope.Bytes} bytes, but has ${snapshot.length}.`,
    );
  }
  if (length < Region.PageMap || checksum(body) !== view.getInt32(Envelope.ChecksumAt, true)) {
    throw new InputError('The snapshot is damaged: its checksum does not match.');
  }
  return body;
}

/** Where the loaded heap's range ends, if the options ask for more than was saved. */
function wantedEndOf(control: Int32Array, body: Uint8Array, { end, maxBytes, grow }: AnyOptions): number {
  const savedEnd = rangeEndOf(control);
  refuseBigInt(end);
  if (end !== undefined && !(Number.isInteger(end) && end >= savedEnd && end <= Limit.MaxBytes)) {
    throw new InputError(
      `end must be an integer from the snapshot's ${savedEnd} to ${Limit.MaxBytes}, not ${end}.`,
    );
  }
  if (maxBytes === undefined) return end ?? savedEnd;
  const lo = control[Control.Lo];
  const table = body
    .subarray(lo - control[Control.Base])
    .subarray(0, control[Control.RangeEnd] - control[Control.Table]);
  const foreign = foreignIn(Uint8Array.from(table));
  const capacity = control[Control.End] - lo - lengthOf(foreign);
  const extra = checkBytes('maxBytes', maxBytes) - capacity;
  if (extra < 0)
    throw new InputError(`maxBytes must be at least the snapshot's ${capacity}, not ${maxBytes}.`);
  if (end !== undefined || grow || extra === 0) return end ?? savedEnd;
  return Math.min(
    Limit.MaxEnd,
    Math.max(savedEnd, rangeEndFor(lo, control[Control.End] + extra, foreign.length)),
  );
}

/** The heap that `saveHeap` saved, with every address as it was. Attach its strategy to use it. */
export function loadHeap(snapshot: Uint8Array | ArrayBuffer, options: LoadOptions = {}): Heap {
  checkOptions('loadHeap', options, COMMON_OPTIONS);
  const body = unwrap(ArrayBuffer.isView(snapshot) ? snapshot : new Uint8Array(snapshot));
  const control = new Int32Array(Uint8Array.from(body.subarray(0, Region.Sync)).buffer);
  if (control[Control.Magic] !== Format.Magic) throw new InputError("The snapshot's heap header is damaged.");
  checkControl(control);
  const given: AnyOptions = options ?? {};
  const start = control[Control.Base];
  let end = wantedEndOf(control, body, given);

  const own = memoryOf(given);
  const growth = growthOf(given, own);
  const memory = own ?? asMemory(newBuffer(end, given.shared));
  if (growth) growTo(growth, end);
  // Pages that are grown for the snapshot are all the heap's.
  if (growth?.hasGrown) end = memory.buffer.byteLength;
  const { buffer } = memory;
  if (buffer.byteLength < end) {
    throw new InputError(
      `The snapshot needs the bytes from ${start} to ${end}, but the memory has ${buffer.byteLength}.`,
    );
  }

  let offset = 0;
  const restore = (span: Span): void => {
    const length = span.end - span.start;
    new Uint8Array(buffer, span.start, length).set(body.subarray(offset, offset + length));
    offset += length;
  };
  headerOf(control).forEach(restore);
  const range = new HeapRange(memory, start);
  contentsOf(new Heap(range as never)).forEach(restore);
  range.enlarge({ start: rangeEndOf(control), end }, given.maxBytes);
  range.views.control[Control.WholeBuffer] =
    !own || (!given.memory && end === buffer.byteLength) ? buffer.byteLength : 0;
  range.views.control[Note.Usage] = range.views.control[Note.Joined] = 0;
  return new Heap(new HeapRange(memory, start, growth) as never);
}
