import { Buffer } from 'node:buffer';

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

/** A copy in an ordinary ArrayBuffer of its own. */
export function cloneFloats(source: Float32Array): Float32Array {
  const clone = new Float32Array(Buffer.allocUnsafeSlow(source.byteLength).buffer, 0, source.length);
  copyFloats(source, clone);
  return clone;
}
