import { int, pow2, type StrategySpace } from '@heapsmith/heap-core';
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

export const space: StrategySpace<SlabParams> = {
  runLimit: int(0, Count.RunClasses * 8, {
    default: 128,
    step: 8,
    description: 'Largest request served from a run; saves a header and costs partly used runs',
  }),
  runDemand: int(1, 200, {
    default: 26,
    log: true,
    description:
      'Live blocks of a size before it earns a run; more keeps small heaps small and mixes sizes longer',
  }),
  runUnit: pow2(256, 4096, {
    default: 512,
    description: 'A run is 1 to 8 of these, aligned; larger means a smaller map and larger gaps',
  }),
  runGrowth: int(64, 4096, {
    default: 448,
    log: true,
    description: 'Bytes by which each run of a size outgrows the last; more is quicker and looser',
  }),
  holeDivisor: pow2(4, 1024, {
    default: 32,
    description:
      'Small holes are filled once they pass the heap size over this; larger is tighter and slower',
  }),
  flushDivisor: pow2(1, 4096, {
    default: 64,
    description:
      'Requests above the heap size over this empty the caches first; larger is tighter and slower',
  }),
  searchLimit: int(1, 256, {
    default: 8,
    log: true,
    description: 'Blocks of one bin compared for a best fit; more is tighter and slower',
  }),
  growthDivisor: pow2(8, 4096, {
    default: 512,
    description:
      'The heap grows by at least its size over this; smaller means fewer calls and an unused tail',
  }),
};
