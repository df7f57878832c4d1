// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { assembleField } from './comparison/field.js';
export { withWarmLanes } from './comparison/heat.js';
export { writeConfig } from './config.js';
export { Evaluator } from './evaluator.js';
export * from './index.js';
export { DEFAULT_TIMEOUT_SECONDS } from './isolate/isolate.js';
export { stress } from './isolated-stress.js';
export { measureLibc } from './native/allocators.js';
export { liveProgram } from './programs/record.js';
export { newProgress } from './progress.js';
export { DEFAULT_WEIGHT, geometricMean, type Score, score, utilizationOf } from './score.js';
export { type Shrunk, shrink } from './shrink.js';
export { median, spreadOf } from './statistics.js';
export { type LoadedStrategy, loadStrategy } from './strategy/load.js';
export type { StressOptions, StressReport } from './stress.js';
export { SAMPLE_MS } from './timing/rounds.js';
export { defaultHeapLimit, LARGEST_HEAP_LIMIT } from './workload.js';
