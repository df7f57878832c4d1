// For the Heapsmith packages of the same release. Other programs are promised nothing here.
export {
  addressSpaceError,
  addressSpaceLeft,
  addressSpaceLimit,
  outOfAddressSpace,
  startWorker,
  withSmallWasmMemory,
} from './address-space.js';
export {
  type Compiled,
  type Compilers,
  cacheFolder,
  compileCached,
  type NotCompiled,
  runCompiler,
  type SourceFile,
  sourcesIn,
} from './compile.js';
export { findProgram } from './find-program.js';
export { fitsPreload, preloadName } from './preload.js';
export { readHead } from './read-head.js';
export { checkWritable, replaceFile, targetOf } from './replace-file.js';
export { shellWord } from './shell-word.js';
export { forwardSignals } from './signals.js';
export { explained, systemReason } from './system-reason.js';
export { decodeText, ENCODING_PROBE_BYTES, encodingOf } from './text.js';
