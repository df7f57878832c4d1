// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { type Audit, checker } from './audit.js';
export { hex, unusedBlock, usedBlock } from './block-report.js';
export type { CarvingCore } from './contract.js';
export { defineCarvingStrategy } from './define-strategy.js';
export { roundUp } from './heap-layout.js';
export { seededRandom } from './random.js';
export { resolveParams } from './resolve-params.js';
export { Seat, Seats } from './seats.js';
export { defineSharedStrategy, type HeapLock, holding, type ThreadCore } from './sharing.js';
export { allows, describeRange } from './space.js';
export { didYouMean } from './suggest.js';
