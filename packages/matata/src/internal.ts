// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { baseline } from './baseline.js';
export type { BlockSizes } from './config.js';
export { blockSizesOf, blockSpace, errorBound, toConfig } from './config.js';
export { enableFma } from './enable-fma.js';
export { hasFma } from './kernels/compile.js';
export type { Shape } from './matrix.js';
export { checkShape } from './matrix.js';
export { largestDifference, randomMatrix } from './sampling.js';
export { alternate, gigaflops, median, quantile, timeCalls } from './timing.js';
