// Shared by the Heapsmith packages, which are released together. Not part of the public API.
export * from './compile.js';
export { replaceFile } from './replace-file.js';
export { explained, systemReason } from './system-reason.js';
export { decodeText, ENCODING_PROBE_BYTES, encodingOf } from './text.js';
