export type { TunedContender } from './allocator/contender-space.js';
export { objectiveNames } from './allocator/objective.js';
export { tuneAllocator } from './allocator/tune-allocator.js';
export type { BeforeAndAfter, TrialConfig, Tuning, TuningOptions } from './allocator/tuning.js';
export { serveQueue } from './queue/on-demand.js';
