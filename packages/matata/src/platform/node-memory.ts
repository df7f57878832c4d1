import { Buffer } from 'node:buffer';
import { InputError } from '@heapsmith/heap-core';
import { addressSpaceError, addressSpaceLeft, addressSpaceLimit } from '@heapsmith/system';

/** Under `ulimit -v`, the rest is left for workers and for the arrays that calls return. */
const RESERVED_SHARE = 2 / 3;

export function reservableBytes(): number {
  return RESERVED_SHARE * addressSpaceLeft();
}

export function memoryRefusal(): Error {
  if (Number.isFinite(addressSpaceLimit())) return addressSpaceError('for matata');
  return new InputError('The system has too little memory for a matrix of this size.');
}

function bytesOf({ buffer, byteOffset, byteLength }: Float32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/**
 * `fill` is a plain memcpy, whereas on shared memory `set` goes word by word, or byte by byte when the two
 * are aligned differently.
 */
export function copyFloats(source: Float32Array, target: Float32Array): void {
  bytesOf(target).fill(bytesOf(source));
}

export function blankFloats(length: number): Float32Array {
  return new Float32Array(Buffer.allocUnsafeSlow(length * Float32Array.BYTES_PER_ELEMENT).buffer, 0, length);
}
