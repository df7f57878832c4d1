import { setFlagsFromString } from 'node:v8';
import { hasFma } from './kernels/compile.js';

/** Turns relaxed SIMD on for the whole process. That is for a program to decide: the library never does. */
export function enableFma(): void {
  if (!hasFma()) setFlagsFromString('--experimental-wasm-relaxed-simd');
}
