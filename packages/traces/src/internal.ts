// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { filterOps } from './build.js';
export { classicChunks } from './classic.js';
export { GENERATE_RANGES } from './generate/generate.js';
export { portableTrace } from './portable.js';
export type { RecordedProcess } from './record/events.js';
export { type ProgramRun, recordProgram } from './record/program.js';
export { checkWritable } from './write.js';
