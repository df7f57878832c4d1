// Shared by the Heapsmith packages, which are released together. Not part of the public API.

export { filterOps } from './build.js';
export { classicChunks } from './classic.js';
export { GENERATE_RANGES } from './generate/generate.js';
export { type CourseDriver, courseDrivers, portableChunks, portableTrace } from './portable.js';
export { readTraceSet, type SkippedFile } from './read/files.js';
export { isCourseTrace } from './read/recognize.js';
export type { RecordedProcess } from './record/log.js';
export { type ProgramRun, recordProgram } from './record/program.js';
export { checkTraceName, writeTraceText } from './write.js';
