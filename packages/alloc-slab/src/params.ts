import type { StrategySpace } from '@heapsmith/heap-core';
import { Count } from './layout.js';

export type SlabParams = {
  runLimit: number;
  runDemand: number;
  runUnit: number;
  runGrowth: number;
  holeDivisor: number;
  flushDivisor: number;
  searchLimit: number;
  growthDivisor: number;
};

// Plain data, not the checking builders, and brief: slab's bundle has a budget of 10 KB.
export const space: StrategySpace<SlabParams> = {
  runLimit: {
    kind: 'int',
    low: 0,
    high: Count.RunClasses * 8,
    default: 128,
    step: 8,
    description: 'Largest request served from a run',
  },
  runDemand: {
    kind: 'int',
    low: 1,
    high: 200,
    default: 26,
    log: true,
    description: 'Live blocks of a size before it earns a run',
  },
  runUnit: {
    kind: 'pow2',
    low: 256,
    high: 4096,
    default: 512,
    description: 'A run is 1 to 8 of these',
  },
  runGrowth: {
    kind: 'int',
    low: 64,
    high: 4096,
    default: 448,
    log: true,
    description: 'Bytes added to each new run; smaller is tighter and slower',
  },
  holeDivisor: {
    kind: 'pow2',
    low: 4,
    high: 1024,
    default: 32,
    description: 'Holes above the heap size over this are filled; larger is tighter and slower',
  },
  flushDivisor: {
    kind: 'pow2',
    low: 1,
    high: 4096,
    default: 8,
    description: 'A request above the heap size over this flushes the cache; larger is tighter and slower',
  },
  searchLimit: {
    kind: 'int',
    low: 1,
    high: 256,
    default: 8,
    log: true,
    description: 'Blocks of a bin to search; larger is tighter and slower',
  },
  growthDivisor: {
    kind: 'pow2',
    low: 8,
    high: 4096,
    default: 128,
    description: 'The heap grows by at least the heap size over this; larger is tighter and slower',
  },
};
