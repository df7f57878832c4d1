export { InputError } from '@heapsmith/heap-core';
export type { MatataBackend, MatataKernel } from './backend.js';
export type { MatataConfig } from './config.js';
export { matata } from './matata.js';
export type { Matrix } from './matrix.js';
export type { MatataOptions, MatataPoolOptions } from './pool.js';
export { MatataPool } from './pool.js';
