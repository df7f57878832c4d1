export type { Scoring, Trace } from './trace.js';
export { Op } from './trace.js';
