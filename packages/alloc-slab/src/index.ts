import { defineAllocator } from '@heapsmith/allocator-parts/define';
import type { Strategy } from '@heapsmith/heap-core';
import { openCalls } from './allocator.js';
import { openInspection } from './inspect.js';
import { type SlabParams, space } from './params.js';

export { slabArenas } from './arenas.js';
export { suggest } from './suggest.js';
export type { SlabParams };

export const slab: Strategy<SlabParams> = /* @__PURE__ */ defineAllocator({
  name: 'slab',
  description: 'Headerless runs and a cache over a segregated best fit',
  layoutVersion: 2,
  // Layout 2 adds split runs and aligned runs, so a heap of layout 1 is one of layout 2 as it is.
  upgrade: (): void => undefined,
  space,
  openCalls,
  openInspection,
});
