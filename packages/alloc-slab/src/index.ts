import type { Heap, Strategy } from '@heapsmith/heap-core';
import {
  type CarvingCore,
  checker,
  defineCarvingStrategy,
  type Instantiate,
} from '@heapsmith/heap-core/internal';
import { inspect } from './inspect.js';
import { type SlabParams, space } from './params.js';
import { callsOf, openParts } from './parts.js';
import { walk } from './walk.js';

export { slabArenas } from './arenas.js';
export { suggest } from './suggest.js';
export type { SlabParams };

function openSlab(heap: Heap, params: SlabParams, instantiate: Instantiate): CarvingCore {
  const parts = openParts(heap, params, instantiate);
  return {
    ...callsOf(parts, instantiate),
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
