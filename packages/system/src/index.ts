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
  compileCached,
  type NotCompiled,
  runCompiler,
  type SourceFile,
  sourcesIn,
} from './compile.js';
export { cacheFolder, temporaryFolder } from './folders.js';
export { preloadName, preloadNameForAll } from './preload.js';
export { findProgram, shellWord, startWithSignals } from './programs.js';
export { decodeText, ENCODING_PROBE_BYTES, encodingOf, readHead } from './read.js';
export { checkWritable, replaceFile, targetOf } from './replace-file.js';
export { explained, systemReason } from './system-reason.js';
