import { Buffer } from 'node:buffer';

const FLOATS_A_PAGE = 1024;

function bytesOf({ buffer, byteOffset, byteLength }: Float32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/**
 * Copies between arrays of one length. `fill` is a plain memcpy, whereas on shared memory `set` goes word
 * by word, or byte by byte when the two are aligned differently.
 */
export function copyFloats(source: Float32Array, target: Float32Array): void {
  bytesOf(target).fill(bytesOf(source));
}

/** Uninitialised floats in an ordinary ArrayBuffer of their own. */
export function blankFloats(length: number): Float32Array {
  return new Float32Array(Buffer.allocUnsafeSlow(length * Float32Array.BYTES_PER_ELEMENT).buffer, 0, length);
}

/** Takes the page faults of a fresh array now. They cost several times what a copy into it does. */
export function touchPages(array: Float32Array): void {
  for (let index = 0; index < array.length; index += FLOATS_A_PAGE) array[index] = 0;
}
