// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { type Checks, checksFor } from './addresses.js';
export { type Audit, checker } from './audit.js';
export { hex, unusedBlock, usedBlock } from './block-report.js';
export type { CarvingCore, CoreCalls } from './contract.js';
export { defineCarvingStrategy } from './define-strategy.js';
export * from './heap-internals.js';
export { roundUp } from './heap-layout.js';
export { commonCode, type Instantiate, preferCommonCode } from './own-code.js';
export { seededRandom } from './random.js';
export { resolveParams } from './resolve-params.js';
export { Seat, Seats } from './seats.js';
export { defineSharedStrategy, type HeapLock, holding, type Member, type ThreadCore } from './sharing.js';
export { allows, describeRange } from './space.js';
export { didYouMean } from './suggest.js';
