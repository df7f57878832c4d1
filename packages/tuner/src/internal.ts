// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export type { Narrowing } from './allocator/narrowing.js';
export { MEASURES, objectives } from './allocator/objective.js';
export type { BeforeAndAfter, TrialConfig, TuningListener } from './allocator/tuning.js';
export { serveQueue } from './queue/on-demand.js';
export type { SamplerName } from './samplers/registry.js';
export { samplerNames } from './samplers/registry.js';
