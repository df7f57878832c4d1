// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export { GENERATE_RANGES } from './generate/generate.js';
export { isCourseTrace } from './read/recognize.js';
export { type Census, type CountedProcess, takeCensus } from './record/census.js';
export { type ProgramRun, recordProgram } from './record/program.js';
export { checkTraceName } from './write.js';
