// The entry point for browsers: nothing that it imports may use Node.
export { formatTrace } from './classic.js';
export { type Recording, type RecordingOptions, recordAllocator } from './record/allocator.js';
export type { Trace } from './trace.js';
