import { bool, choice, int, type StrategySpace } from '@heapsmith/heap-core';

export const enum Bytes {
  Alignment = 16,
  Header = 16,
  MinBlock = 32,
  SegmentRecord = 16,
}

/** Word offsets into the state. Under thread-local, each thread has a `Root` of its own. */
export const enum Field {
  /** The head of the list, or the root of the tree by address. */
  Root = 3,
  SizeRoot,
}

export type BstParams = {
  index: 'tree' | 'list';
  fit: 'first' | 'best';
  splitThreshold: number;
  sbrkChunk: number;
  coalesce: boolean;
  wilderness: boolean;
  reallocInPlace: boolean;
};

export const space: StrategySpace<BstParams> = {
  index: choice(['tree', 'list'], {
    default: 'tree' as const,
    description: 'A balanced tree, O(log n), or the plain list, O(n); both give the same addresses',
  }),
  fit: choice(['first', 'best'], {
    default: 'first' as const,
    description: 'The lowest block that fits, or the smallest; best fit keeps a second tree',
  }),
  splitThreshold: int(Bytes.MinBlock, 1024, {
    default: 32,
    step: Bytes.Alignment,
    description: 'Smallest remainder split off; a smaller one is wasted',
  }),
  sbrkChunk: int(Bytes.MinBlock, 1 << 20, {
    default: 4096,
    log: true,
    description: 'Fewest bytes asked of sbrk; larger means fewer calls and an unused tail',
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
