// Shared by the Heapsmith packages, which are released together. Not part of the public API.

export { BACKENDS, nativeRefusal } from './backend.js';
export { baseline } from './baseline.js';
export type { BlockSizes } from './config.js';
export { blockSizesOf, blockSpace, errorBound, toConfig } from './config.js';
export type { Shape } from './matrix.js';
export { checkShape } from './matrix.js';
export { loadNative } from './native/load.js';
export { callsPerSecond, gigaflops, largestDifference, randomMatrix } from './sampling.js';
export { enableFma } from './wasm/enable-fma.js';
export { hasFma } from './wasm/kernels/compile.js';
