import { InputError } from './errors.js';
import { Heap } from './heap.js';
import { Control, Format, Limit, Region, roundUp } from './heap-layout.js';
import { checkControl, type GrowableMemory } from './heap-range.js';

/*
 * A snapshot, little-endian:
 *
 *   | "HSNP" | version | body length | checksum of the body | heap header | sbrk area | mapped pages, in order |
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
export type LoadOptions =
  { readonly shared?: boolean } | { readonly buffer: ArrayBufferLike } | { readonly memory: GrowableMemory };

/** FNV-1a. */
function checksum(bytes: Uint8Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < bytes.length; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return hash;
}

function mappedPages(heap: Heap): Uint8Array[] {
  const pages: Uint8Array[] = [];
  for (let page = heap.control[Control.Ceiling]; page < heap.control[Control.End]; page += Limit.PageBytes) {
    if (heap.contains(page, 1)) pages.push(heap.bytes.subarray(page, page + Limit.PageBytes));
  }
  return pages;
}

/** The heap and its allocator as bytes. Only memory obtained by sbrk and mmap takes room. */
export function saveHeap(heap: Heap): Uint8Array {
  const parts = [heap.bytes.subarray(heap.base, heap.sbrk(0)), ...mappedPages(heap)];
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

/** The heap that `saveHeap` saved, with every address as it was. Attach its strategy to use it. */
export function loadHeap(snapshot: Uint8Array | ArrayBuffer, options: LoadOptions = {}): Heap {
  const body = unwrap(ArrayBuffer.isView(snapshot) ? snapshot : new Uint8Array(snapshot));
  const control = new Int32Array(Uint8Array.from(body.subarray(0, Region.Sync)).buffer);
  if (control[Control.Magic] !== Format.Magic) throw new InputError("The snapshot's heap header is damaged.");
  checkControl(control);
  const start = control[Control.Base];
  const end = control[Control.End];

  const {
    shared,
    memory,
    buffer: own,
  }: { shared?: boolean; memory?: GrowableMemory; buffer?: ArrayBufferLike } = options;
  const buffer =
    memory?.buffer ?? own ?? new (shared ? SharedArrayBuffer : ArrayBuffer)(roundUp(end, Limit.PageBytes));
  if (buffer.byteLength < end) {
    throw new InputError(
      `The snapshot needs the bytes from ${start} to ${end}, but the memory has ${buffer.byteLength}.`,
    );
  }
  let offset = control[Control.Break] - start;
  new Uint8Array(buffer).set(body.subarray(0, offset), start);
  const heap = new Heap(memory ? { memory, start, end } : { buffer, start, end });
  for (const page of mappedPages(heap)) {
    page.set(body.subarray(offset, offset + page.length));
    offset += page.length;
  }
  return heap;
}
