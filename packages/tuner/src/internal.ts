// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export type { Narrowing } from './allocator/narrowing.js';
export { MEASURES, objectives } from './allocator/objective.js';
export type { Candidate } from './allocator/strategy-space.js';
export { tuneAllocator } from './allocator/tune-allocator.js';
export type {
  BeforeAndAfter,
  TrialSetup,
  Tuning,
  TuningListener,
  TuningOptions,
} from './allocator/tuning.js';
export { serveQueue } from './queue/on-demand.js';
export type { SamplerName } from './samplers/registry.js';
export { samplerNames } from './samplers/registry.js';
