export { compare } from './comparison/compare.js';
export type { CompareOptions, Comparison, Contender, RunResult, Summary } from './comparison/types.js';
export { type Config, readConfig } from './config.js';
export type { Failure } from './failure.js';
export { livePrograms } from './programs/record.js';
export type { StrategyRef } from './strategy/load.js';
export { resolveStrategy } from './strategy/resolve.js';
export type { LiveProgram, Workload } from './workload.js';
