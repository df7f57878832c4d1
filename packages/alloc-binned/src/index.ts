import type { Strategy } from '@heapsmith/heap-core';
import { defineCarvingStrategy } from '@heapsmith/heap-core/internal';
import { openBinned } from './core.js';
import { type BinnedParams, space } from './params.js';

export type { BinnedParams };

export const binned: Strategy<BinnedParams> = defineCarvingStrategy({
  name: 'binned',
  description: 'Power-of-two bins, boundary tags and a wilderness',
  layoutVersion: 1,
  space,
  open: openBinned,
});
