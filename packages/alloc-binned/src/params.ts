import { bool, int, pow2, type StrategySpace } from '@heapsmith/heap-core';

export const enum Bytes {
  Tag = 4,
  Overhead = 2 * Tag,
  SmallestBlock = 16,
  /** As many 8-byte steps as the static space has bins for. */
  LinearLimit = 512,
  CacheLine = 64,
}

export type BinnedParams = {
  alignment: number;
  minBlock: number;
  sbrkChunk: number;
  splitThreshold: number;
  searchLimit: number;
  linearLimit: number;
  cacheLine: boolean;
  coalesce: boolean;
  wilderness: boolean;
  reallocInPlace: boolean;
};

export const space: StrategySpace<BinnedParams> = {
  alignment: pow2(8, 64, {
    default: 8,
    tunable: false,
    description: 'Payload alignment; costs half as much padding a block',
  }),
  minBlock: int(Bytes.SmallestBlock, 256, {
    default: 32,
    step: 8,
    description: 'Smallest block, tags included; larger means fewer slivers and more padding',
  }),
  sbrkChunk: int(8, 1 << 20, {
    default: 4096,
    log: true,
    description: 'Fewest bytes asked of sbrk; larger means fewer calls and an unused tail',
  }),
  splitThreshold: int(Bytes.SmallestBlock, 1024, {
    default: 32,
    step: 8,
    description: 'Smallest remainder split off, if above minBlock; a smaller one is wasted',
  }),
  searchLimit: int(1, 1024, {
    default: 8,
    log: true,
    description: 'Blocks of one bin compared for a best fit; more is tighter and slower',
  }),
  linearLimit: int(0, Bytes.LinearLimit, {
    default: 512,
    step: 8,
    description: 'Sizes below this get a bin each and need no search; 0 keeps only powers of two',
  }),
  cacheLine: bool({
    default: false,
    description: 'Keep payloads of up to 64 bytes within one cache line; costs padding and time',
  }),
  coalesce: bool({
    default: true,
    description: 'Merge a freed block with free neighbours; off is quicker and fragments',
  }),
  wilderness: bool({
    default: true,
    description: 'Count the free end of the heap toward a request; off asks sbrk for all of it',
  }),
  reallocInPlace: bool({
    default: true,
    description: 'Grow into the block above or the end of the heap; off always copies',
  }),
};
