import type { Heap, Strategy } from '@heapsmith/heap-core';
import { type CarvingCore, checker, defineCarvingStrategy } from '@heapsmith/heap-core/internal';
import { openCalls } from './core.js';
import { inspect } from './inspect.js';
import { type SlabParams, space } from './params.js';
import { openParts } from './parts.js';
import { growBySbrk } from './segments.js';
import { walk } from './walk.js';

export { slabArenas } from './arenas/arena.js';
export type { SlabParams };

function openSlab(heap: Heap, params: SlabParams): CarvingCore {
  const parts = openParts(heap, params, heap.staticAddress >> 2, (segments) =>
    growBySbrk(heap, segments, params.growthDivisor),
  );
  return {
    ...openCalls(parts),
    check: checker(heap, (audit) => inspect(audit, parts)),
    blocks: () => walk(parts),
  };
}

export const slab: Strategy<SlabParams> = /* @__PURE__ */ defineCarvingStrategy({
  name: 'slab',
  description: 'Headerless runs and a cache over a segregated best fit',
  layoutVersion: 1,
  space,
  open: openSlab,
});
