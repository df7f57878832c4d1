/*
 * Arrays of unknown final length. Small ones are copied as they grow. Large ones move into reserved
 * address space, where they grow in place and can be handed back without waiting for the collector.
 */

type Growable = Uint8Array<ArrayBuffer> | Int32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;
type Constructor<T> = new (buffer: ArrayBuffer, offset: number, length: number) => T;

const LARGE_LENGTH = 1 << 20;
const MAX_LENGTH = 1 << 27;
/** Reserving the most at once would take gigabytes, which `ulimit -v` counts as used. */
const RESERVE_FACTOR = 12;

/** `array` with room for `length` entries. Do not use the old one again. */
export function resized<T extends Growable>(array: T, length: number): T {
  const Type = array.constructor as Constructor<T>;
  const bytes = length * array.BYTES_PER_ELEMENT;
  if (array.buffer.resizable && bytes <= array.buffer.maxByteLength) {
    array.buffer.resize(bytes);
    return new Type(array.buffer, 0, length);
  }
  const maxByteLength =
    Math.max(length, Math.min(MAX_LENGTH, length * RESERVE_FACTOR)) * array.BYTES_PER_ELEMENT;
  const reserve = length > LARGE_LENGTH ? { maxByteLength } : undefined;
  const larger = new Type(new ArrayBuffer(bytes, reserve), 0, length);
  larger.set(array);
  release(array);
  return larger;
}

export function grown<T extends Growable>(array: T): T {
  return resized(array, array.length + Math.min(array.length, LARGE_LENGTH / 4));
}

export function release(array: Growable): void {
  if (array.buffer.resizable) array.buffer.resize(0);
}
