import type { Heap, Strategy } from '@heapsmith/heap-core';
import {
  type CarvingCore,
  checker,
  defineCarvingStrategy,
  type Instantiate,
} from '@heapsmith/heap-core/internal';
import { inspect } from './inspect.js';
import { type PackedParams, space } from './params.js';
import { callsOf, openParts } from './parts.js';
import { walk } from './walk.js';

export { packedArenas } from './arenas.js';
export { suggest } from './suggest.js';
export type { PackedParams };

function openPacked(heap: Heap, params: PackedParams, instantiate: Instantiate): CarvingCore {
  const parts = openParts(heap, params, instantiate);
  return {
    ...callsOf(parts, instantiate),
    check: checker(heap, (audit) => inspect(audit, parts)),
    blocks: () => walk(parts),
  };
}

export const packed: Strategy<PackedParams> = /* @__PURE__ */ defineCarvingStrategy({
  name: 'packed',
  description: 'Headerless small blocks of mixed sizes under a bitmap',
  layoutVersion: 1,
  space,
  open: openPacked,
});
