export type { Space } from '@heapsmith/heap-core';
export { bool, choice, float, InputError, int, pow2 } from '@heapsmith/heap-core';
export { type SamplerName, samplerNames } from './samplers/registry.js';
export type { ParamsOf } from './space/search-space.js';
export { createStudy } from './study/study.js';
export type { CustomSampler, SamplerContext, Study, StudyOptions } from './study/study-contract.js';
export type { CompleteTrial, Direction, PendingTrial, Trial } from './study/trial.js';
export type { TuneOptions, TuneResult } from './study/tune.js';
export { tune } from './study/tune.js';
