export { type Config, readConfig } from './contenders/config.js';
export type { Contender, StrategyRef } from './contenders/contender.js';
export { resolveStrategy } from './contenders/kinds.js';
export { compare } from './policies/compare/compare.js';
export type { CompareOptions, Comparison, RunResult, Summary } from './policies/compare/types.js';
export { commandWorkload } from './runners/process/launch.js';
export type { Failure } from './verdict/failure.js';
export { livePrograms } from './workloads/programs/record.js';
export type { Command, LiveProgram, Workload } from './workloads/workload.js';
