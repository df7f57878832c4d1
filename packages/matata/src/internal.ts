// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { baseline } from './baseline.js';
export { blockSizesOf, blockSpace, errorBound } from './config.js';
export { checkShape } from './matrix.js';
