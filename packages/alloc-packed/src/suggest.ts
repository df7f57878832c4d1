import type { Suggest } from '@heapsmith/heap-core';
import type { PackedParams } from './params.js';

const TIGHT = {
  sweepDivisor: 1024,
  sweepPatience: 2,
  runDivisor: 1024,
  searchLimit: 64,
  growthDivisor: 4096,
} as const;
const QUICK = {
  sweepDivisor: 4,
  sweepPatience: 256,
  minRun: 8192,
  searchLimit: 1,
  growthDivisor: 32,
} as const;

/** Where `heapsmith tune` starts: settings for space and for speed, each with and without bands. */
export const suggest: Suggest<PackedParams> = () =>
  [false, true].flatMap((sizeBands) => [
    { ...TIGHT, sizeBands },
    { ...QUICK, sizeBands },
  ]);
