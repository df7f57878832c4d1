// Shared by the Heapsmith packages, which are released together. Not part of the public API.

export { type Audit, checker } from './checking/audit.js';
export { checkOptions, didYouMean } from './errors.js';
export { firstEndOf, hasRoom, isOutgrown, mappedPagesOf, withRoomMade } from './heap/heap.js';
export { roundUp } from './heap/layout.js';
export { seededRandom } from './random.js';
export { addressCheckFor } from './strategy/arguments.js';
export { hex, unusedBlock, usedBlock } from './strategy/blocks.js';
export type { Core } from './strategy/contract.js';
export { defineBuiltInStrategy } from './strategy/define.js';
export {
  commonCode,
  factoryOf,
  type Instantiate,
  preferCommonCode,
  type Specialized,
  specialized,
} from './strategy/factory.js';
export type { Upgradable } from './strategy/label.js';
export { allows, describeRange, resolveParams } from './strategy/space.js';
export { Seat, Seats } from './threads/seats.js';
export { defineSharedStrategy, holding, type Member, type ThreadCore } from './threads/sharing.js';
