export { buildTrace, filterOps, type TraceOp } from './build.js';
export { formatTrace } from './classic.js';
export {
  type GenerateOptions,
  type GeneratorName,
  generateTrace,
  generatorNames,
} from './generate/generate.js';
export { type CourseDriver, courseDrivers } from './portable.js';
export { readTrace, readTraces } from './read/files.js';
export { parseTrace } from './read/parse.js';
export { type Bucket, type TraceStats, traceHash, traceStats } from './stats.js';
export { bundledSuite } from './suite.js';
export { Op, type Scoring, type Trace } from './trace.js';
export { writeCourseTrace, writeTrace } from './write.js';
