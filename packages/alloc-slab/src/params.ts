import { int, pow2, type StrategySpace } from '@heapsmith/heap-core';

export const enum Count {
  /** The size classes that have a cache, and the largest request among them. */
  CacheClasses = 64,
  CachedBytes = CacheClasses * 8,
  /** The size classes that can have runs. */
  RunClasses = 31,
  /** The bytes of a run that hold no slots: its header and its tag. */
  RunOverheadBytes = 20,
}

export type SlabParams = {
  alignment: number;
  runLimit: number;
  noRunSizes: number;
  runDemand: number;
  runUnit: number;
  runGrowth: number;
  padLimit: number;
  highEndFrom: number;
  holeDivisor: number;
  flushDivisor: number;
  searchLimit: number;
  growthDivisor: number;
};

export const space: StrategySpace<SlabParams> = {
  alignment: pow2(8, 16, {
    default: 8,
    tunable: false,
    description: 'Payload alignment; SIMD and C expect 16, which costs padding',
  }),
  runLimit: int(0, Count.RunClasses * 8, {
    default: 128,
    step: 8,
    description: 'Largest request served from a run; larger leaves more runs partly used',
  }),
  // Bit 0 is for 8 bytes, bit 1 for 16. Near values mean nothing alike, so only those from `suggest` are tried.
  noRunSizes: int(0, 0x7fff_ffff, {
    default: 0,
    tunable: false,
    description: 'A bit for each size that never earns a run; set by tune',
  }),
  runDemand: int(1, 200, {
    default: 26,
    log: true,
    description: 'Live blocks of a size before it earns a run; larger is tighter and slower',
  }),
  runUnit: pow2(256, 4096, {
    default: 512,
    description: 'A run is 1 to 8 of these; larger leaves more runs partly used',
  }),
  runGrowth: int(64, 4096, {
    default: 448,
    log: true,
    description: 'Bytes added to each new run; smaller is tighter and slower',
  }),
  padLimit: int(8, Count.CachedBytes, {
    default: Count.CachedBytes,
    step: 8,
    description: 'Largest request padded for the cache; smaller is tighter and slower',
  }),
  highEndFrom: {
    kind: 'choice',
    choices: [0, 16, 64, 256, 1024, 4096],
    default: 0,
    description: 'A request this large takes the end of a hole; 0 is never',
  },
  holeDivisor: pow2(4, 1024, {
    default: 32,
    description: 'Holes are filled once they exceed the heap size over this; larger is tighter and slower',
  }),
  flushDivisor: pow2(1, 4096, {
    default: 8,
    description: 'A request above the heap size over this flushes the cache; larger is tighter and slower',
  }),
  searchLimit: int(1, 256, {
    default: 8,
    log: true,
    description: 'Blocks of one bin compared for a best fit; larger is tighter and slower',
  }),
  growthDivisor: pow2(8, 4096, {
    default: 128,
    description: 'The heap grows by at least the heap size over this; larger is tighter and slower',
  }),
};
