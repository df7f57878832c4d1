import { bool, choice, int, pow2, type StrategySpace } from '@heapsmith/heap-core';

export type ExplicitParams = {
  alignment: number;
  grow: boolean;
  initialPages: number;
  growPages: number;
  fit: 'first' | 'best';
  splitThreshold: number;
  coalesce: boolean;
  reallocInPlace: boolean;
};

/** Where `formatHeap` pretends that memory is mapped, so that its text compares with that of a C program. */
export interface AddressBases {
  /** The address shown for the first block. */
  readonly heap: number;
  /** The address shown for the control structure, which holds the sentinels. */
  readonly control: number;
}

export const space: StrategySpace<ExplicitParams> = {
  alignment: pow2(1, 32, {
    default: 8,
    tunable: false,
    description: 'Payload alignment; costs half as much padding a block',
  }),
  grow: bool({
    default: true,
    tunable: false,
    description: 'Append pages when nothing fits; otherwise malloc returns 0',
  }),
  initialPages: int(1, 1024, {
    default: 1,
    log: true,
    description: 'Pages mapped at the start; they count even if unused',
  }),
  growPages: int(1, 256, {
    default: 1,
    log: true,
    description: 'Fewest pages appended at once; more means fewer mmap calls and a looser heap',
  }),
  fit: choice(['first', 'best'], {
    default: 'first' as const,
    description: 'First fit stops early; best fit reads the whole list and packs tighter',
  }),
  splitThreshold: int(0, 512, {
    default: 0,
    description: 'Smallest payload worth splitting off; larger shortens the list and wastes the rest',
  }),
  coalesce: bool({
    default: true,
    description: 'Merge a freed block with free neighbours; off is quicker and fragments',
  }),
  reallocInPlace: bool({
    default: true,
    description: 'Grow into the block above or new pages; off always copies',
  }),
};
