// Shared by the Heapsmith packages, which are released together. Not part of the public API.

export { defineArenas } from './arenas/arena.js';
export { type Audit, checker } from './checking/audit.js';
export { checkOptions, didYouMean } from './errors.js';
export { firstEndOf, hasRoom, isOutgrown, mappedPagesOf, withRoomMade } from './heap/heap.js';
export { roundUp } from './heap/layout.js';
export { seededRandom } from './random.js';
export { Seat, Seats } from './seats.js';
export { defineSharedStrategy, holding, type Member, type ThreadCore } from './sharing.js';
export { addressCheckFor, type Checks, checksFor } from './strategy/arguments.js';
export { hex, unusedBlock, usedBlock } from './strategy/blocks.js';
export type { CarvingCore, Core, CoreCalls } from './strategy/contract.js';
export { defineBuiltInStrategy, defineCarvingStrategy } from './strategy/define.js';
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
export type { Grid } from './tagged/address-map.js';
export { inspectTagged } from './tagged/inspect.js';
export { Bin, BlockSize, Books, Link, Tag } from './tagged/layout.js';
export { openTagged, type Tagged, type Tenancy } from './tagged/open.js';
export { addChain, walkTagged } from './tagged/walk.js';
