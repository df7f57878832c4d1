import { checkOptions, InputError, refuseBigInt } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { Limit, Note } from '../heap/layout.js';
import { isShared } from '../heap/memory.js';
import { isValidAlignment } from '../strategy/allocator.js';
import type { Allocator } from '../strategy/contract.js';

/** `Float32Array` and its kin. */
export interface TypedArrayType<T extends ArrayBufferView> {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): unknown;
}

export interface ArrayOptions {
  /** The address is a multiple of this, also after `resizeArray`: a power of two up to 4,096. */
  readonly alignment?: number;
}

type ArrayAllocator = Pick<Allocator, 'heap' | 'alignment' | 'alignedAlloc' | 'realloc' | 'free'> &
  Partial<Pick<Allocator, 'blocks'>>;

interface Allocation {
  readonly heap: Heap;
  readonly type: TypedArrayType<ArrayBufferView>;
  readonly alignment: number;
  readonly payload: number;
  readonly length: number;
}

/** What is known about the arrays of one heap. */
interface Registry {
  /** The latest allocation at each address. Views of any other have been freed or replaced. */
  readonly latest: Map<number, Allocation>;
  /** The usable size of each used block, kept from a long walk until the current task ends. */
  walked?: Map<number, number>;
}

const enum Walk {
  /** A walk that finds more blocks than this is kept, so that adopting many arrays needs only one. */
  LongBlocks = 1000,
  /** Other threads may change the blocks under a walk, which then misses some. */
  SharedTries = 8,
}

// A view of a WebAssembly memory that has grown reads 0 for its own offset and length, so they are kept here.
const allocations: WeakMap<ArrayBufferView, Allocation> = new WeakMap();
const retired: WeakSet<ArrayBufferView> = new WeakSet();
const registries: WeakMap<Heap, Registry> = new WeakMap();

function registryOf(heap: Heap): Registry {
  const registry = registries.get(heap) ?? { latest: new Map() };
  registries.set(heap, registry);
  return registry;
}

function viewOf<T extends ArrayBufferView>(allocation: Allocation): T {
  const { heap, type, payload, length } = allocation;
  const array = new type(heap.buffer as ArrayBuffer, payload, length) as T;
  allocations.set(array, allocation);
  registryOf(heap).latest.set(payload, allocation);
  return array;
}

function retire(array: ArrayBufferView, { heap, payload }: Allocation): void {
  const { latest, walked } = registryOf(heap);
  retired.add(array);
  latest.delete(payload);
  walked?.delete(payload);
}

/** An array that was posted from another thread arrives with a SharedArrayBuffer object of its own. */
function isMemoryOf(heap: Heap, buffer: ArrayBufferLike): boolean {
  if (buffer === heap.buffer) return true;
  if (!isShared(buffer) || !isShared(heap.buffer) || buffer.byteLength < heap.lo) return false;
  const theirs = new Int32Array(buffer, heap.base, Note.Probe + 1);
  const before = Atomics.load(theirs, Note.Probe);
  Atomics.add(heap.control, Note.Probe, 1);
  return Atomics.load(theirs, Note.Probe) !== before;
}

function usedBlocksOf(allocator: ArrayAllocator): Map<number, number> {
  const used = new Map<number, number>();
  try {
    for (const { state, payload, usableSize } of allocator.blocks?.() ?? []) {
      if (state === 'used') used.set(payload, usableSize);
    }
  } catch (error) {
    if (!isShared(allocator.heap.buffer)) throw error;
  }
  return used;
}

function isLiveBlock(allocator: ArrayAllocator, { byteOffset, byteLength }: ArrayBufferView): boolean {
  const registry = registryOf(allocator.heap);
  const isIn = (used?: Map<number, number>): boolean => (used?.get(byteOffset) ?? -1) >= byteLength;
  if (isIn(registry.walked)) return true;
  for (let tries = isShared(allocator.heap.buffer) ? Walk.SharedTries : 1; tries > 0; tries--) {
    const used = usedBlocksOf(allocator);
    if (used.size > Walk.LongBlocks) {
      registry.walked = used;
      void Promise.resolve().then(() => delete registry.walked);
    }
    if (isIn(used)) return true;
  }
  return false;
}

/** The allocation behind a view that the caller made, if it starts at a live block and lies within it. */
function adopt(allocator: ArrayAllocator, array: ArrayBufferView): Allocation | undefined {
  const { heap } = allocator;
  if (!ArrayBuffer.isView(array) || !isMemoryOf(heap, array.buffer)) return undefined;
  const type = array.constructor as unknown as TypedArrayType<ArrayBufferView>;
  const { byteOffset: payload, byteLength } = array;
  const isEmpty = payload === 0 && byteLength === 0;
  if (!type.BYTES_PER_ELEMENT || !(isEmpty || isLiveBlock(allocator, array))) return undefined;
  // The heap does not record what alignment was asked for, so keep all that the address has.
  const alignment =
    (isEmpty ? undefined : registryOf(heap).latest.get(payload)?.alignment) ??
    Math.min(payload & -payload, Limit.PageBytes);
  const length = byteLength / type.BYTES_PER_ELEMENT;
  return { heap, type, payload, length, alignment: Math.max(alignment, type.BYTES_PER_ELEMENT) };
}

function allocationOf(allocator: ArrayAllocator, array: ArrayBufferView): Allocation {
  const known = allocations.get(array);
  const isOwn = known?.heap === allocator.heap;
  if (isOwn && !retired.has(array)) {
    if (known.payload === 0 || registryOf(known.heap).latest.get(known.payload) === known) return known;
  }
  const found = isOwn || retired.has(array) ? undefined : adopt(allocator, array);
  if (found) return found;
  throw new InputError(
    'This array is not live in this heap: it was freed or replaced, or it does not start at a block and lie within it.',
  );
}

/** As realloc, which would lose the alignment. On a full heap, an array that shrinks stays where it is. */
function moveAligned(allocator: ArrayAllocator, old: Allocation, size: number, kept: number): number {
  const payload = allocator.alignedAlloc(old.alignment, size);
  if (payload === 0 && size > 0) return kept === size ? old.payload : 0;
  allocator.heap.bytes.copyWithin(payload, old.payload, old.payload + kept);
  allocator.free(old.payload);
  return payload;
}

function resize(allocator: ArrayAllocator, old: Allocation, length: number): Allocation {
  refuseBigInt(length);
  if (!(Number.isInteger(length) && length >= 0)) {
    throw new InputError(`An array's length must be a whole number, not ${length}.`);
  }
  const width = old.type.BYTES_PER_ELEMENT;
  const size = length * width;
  const kept = Math.min(size, old.length * width);
  const payload =
    old.alignment <= allocator.alignment
      ? allocator.realloc(old.payload, size)
      : moveAligned(allocator, old, size, kept);
  if (payload === 0 && size > 0) throw new RangeError(`The heap has no room for an array of ${size} bytes.`);
  allocator.heap.bytes.fill(0, payload + kept, payload + size);
  return { ...old, payload, length };
}

/** A zeroed array in the heap; its `byteOffset` is its address. Throws a RangeError when there is no room. */
export function allocArray<T extends ArrayBufferView>(
  allocator: ArrayAllocator,
  type: TypedArrayType<T>,
  length: number,
  options: ArrayOptions = {},
): T {
  checkOptions('allocArray', options, ['alignment']);
  const wanted = options?.alignment ?? 1;
  if (!isValidAlignment(wanted)) {
    throw new InputError(
      `An array's alignment must be a power of two up to ${Limit.PageBytes}, not ${wanted}.`,
    );
  }
  const alignment = Math.max(wanted, type.BYTES_PER_ELEMENT);
  return viewOf(resize(allocator, { heap: allocator.heap, type, alignment, payload: 0, length: 0 }, length));
}

/** Replaces `array` by one of `length` elements, the new ones zero. On a RangeError, `array` stays valid. */
export function resizeArray<T extends ArrayBufferView>(
  allocator: ArrayAllocator,
  array: T,
  length: number,
): T {
  const old = allocationOf(allocator, array);
  const resized = resize(allocator, old, length);
  retire(array, old);
  return viewOf(resized);
}

/** Replaces `array` by a working view of the same block, for use after a WebAssembly memory has grown. */
export function refreshArray<T extends ArrayBufferView>(allocator: ArrayAllocator, array: T): T {
  const allocation = allocationOf(allocator, array);
  retire(array, allocation);
  return viewOf(allocation);
}

export function freeArray(allocator: ArrayAllocator, array: ArrayBufferView): void {
  const allocation = allocationOf(allocator, array);
  allocator.free(allocation.payload);
  retire(array, allocation);
}
