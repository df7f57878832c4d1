import { defineAllocator } from '@heapsmith/allocator-parts/define';
import type { Strategy } from '@heapsmith/heap-core';
import { openCalls } from './allocator.js';
import { openInspection } from './inspect.js';
import { type BinnedParams, space } from './params.js';

export type { BinnedParams };

export const binned: Strategy<BinnedParams> = defineAllocator({
  name: 'binned',
  description: 'Power-of-two bins, boundary tags and a wilderness',
  layoutVersion: 1,
  space,
  openCalls,
  openInspection,
});
