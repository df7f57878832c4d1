// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { hex } from './block-report.js';
export { seededRandom } from './random.js';
export { resolveParams } from './resolve-params.js';
export { allows, describeRange } from './space.js';
export { didYouMean } from './suggest.js';
