export { InputError } from '@heapsmith/heap-core';
export type { MatataBackend, MatataKernel } from './backend.js';
export type { MatataConfig } from './config.js';
export type { Matrix } from './matrix.js';
export type { MatataOptions, MatataPoolOptions } from './pool.js';
export { MatataPool, matata } from './pool.js';
