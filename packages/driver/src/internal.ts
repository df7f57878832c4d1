// Shared by the Heapsmith packages, which are released together. Not part of the public API.

export { sourcesNamedBy } from './contenders/c/toolchain.js';
export type { NamedContender } from './contenders/contender.js';
export { buildExported, exportStrategy } from './contenders/exported/export.js';
export { kindOf } from './contenders/kinds.js';
export { changedIn } from './contenders/library/kind.js';
export { describeLine, withInput } from './contenders/library/preloaded.js';
export { type Advice, adviceOn, changeNothing, isRealGain } from './policies/compare/advice.js';
export { isLarge } from './policies/compare/contenders.js';
export { contrast } from './policies/compare/lead.js';
export { inParallel } from './policies/compare/measure.js';
export { settleOptions } from './policies/compare/options.js';
export { profileHeaps } from './policies/profile.js';
export { stress } from './policies/stress/stress.js';
export { raceThreads } from './policies/threads/race.js';
export { threadWorkloads } from './policies/threads/workloads.js';
export { TrialPool } from './policies/trials/pool.js';
export type { TrialRun } from './policies/trials/trial.js';
export { alternate, BUSY_WARNING } from './rounds/alternate.js';
export { invocationOf } from './runners/command/workload.js';
export { type AnyWorkload, type Invocation, isCommand } from './workloads/workload.js';
