// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export {
  addressSpaceError,
  addressSpaceLeft,
  addressSpaceLimit,
  outOfAddressSpace,
  startWorker,
  withSmallWasmMemory,
} from './address-space.js';
export * from './compile.js';
export { readHead } from './read-head.js';
export { checkWritable, replaceFile, targetOf } from './replace-file.js';
export { forwardSignals } from './signals.js';
export { explained, systemReason } from './system-reason.js';
export { decodeText, ENCODING_PROBE_BYTES, encodingOf } from './text.js';
