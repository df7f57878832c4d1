import { bool, int, pow2, type StrategySpace, type Suggest } from '@heapsmith/heap-core';

export type PackedParams = {
  alignment: number;
  sweepDivisor: number;
  sweepPatience: number;
  runDivisor: number;
  minRun: number;
  sizeBands: boolean;
  searchLimit: number;
  growthDivisor: number;
};

export const space: StrategySpace<PackedParams> = {
  alignment: pow2(8, 16, {
    default: 8,
    tunable: false,
    description: 'Payload alignment; SIMD and C expect 16, which costs padding',
  }),
  sweepDivisor: pow2(2, 4096, {
    default: 128,
    description: 'Freed blocks merge once they exceed the heap size over this; larger is tighter and slower',
  }),
  sweepPatience: pow2(1, 512, {
    default: 16,
    description: 'Freed blocks merge only once there are this many; smaller is tighter and slower',
  }),
  runDivisor: pow2(16, 4096, {
    default: 256,
    description: 'A run grows by the heap size over this; larger is tighter and slower',
  }),
  minRun: pow2(64, 8192, {
    default: 1024,
    description: 'The least that a run grows by; larger keeps sizes further apart',
  }),
  sizeBands: bool({
    default: true,
    description: 'Keep tiny, small and larger blocks apart; without, a little tighter unless they alternate',
  }),
  searchLimit: int(1, 256, {
    default: 16,
    log: true,
    description: 'Free blocks compared when the lowest is wanted; larger is tighter and slower',
  }),
  growthDivisor: pow2(8, 4096, {
    default: 512,
    description: 'The heap grows by at least the heap size over this; larger is tighter and slower',
  }),
};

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
