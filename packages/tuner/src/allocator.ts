export type { TunedContender } from './allocator/contender-space.js';
export { tuneAllocator } from './allocator/tune-allocator.js';
export type { Tuning, TuningOptions } from './allocator/tuning.js';
