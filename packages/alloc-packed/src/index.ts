import { defineArenas } from '@heapsmith/allocator-parts/arenas/define';
import type { Geometry } from '@heapsmith/allocator-parts/arenas/layout';
import { defineAllocator } from '@heapsmith/allocator-parts/define';
import type { Heap, SharedStrategy, Strategy } from '@heapsmith/heap-core';
import { roundUp } from '@heapsmith/heap-core/internal';
import { openCalls } from './allocator.js';
import { openHooks } from './hooks.js';
import { openInspection } from './inspect.js';
import { Grains } from './layout.js';
import { type PackedParams, space } from './params.js';
import { upgrade, upgradeArenas } from './upgrade.js';

export { suggest } from './params.js';
export type { PackedParams };

export const packed: Strategy<PackedParams> = /* @__PURE__ */ defineAllocator({
  name: 'packed',
  description: 'Headerless small blocks of mixed sizes under a bitmap',
  layoutVersion: 2,
  upgrade,
  space,
  openCalls,
  openInspection,
});

/** packed with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const packedArenas: SharedStrategy<PackedParams> = /* @__PURE__ */ defineArenas({
  name: 'packed-arenas',
  layoutVersion: 2,
  upgrade: upgradeArenas,
  space,
  openCalls,
  openHooks,
  openInspection,
  geometryOf: (heap: Heap, { alignment }: PackedParams): Geometry => ({
    // No word of the bitmap may stand for the chunks of two threads.
    origin: roundUp(heap.lo, 32 * alignment),
    unitShift: Math.log2(8 * alignment),
    // The runs of two threads must keep their distance too.
    guardWords: (Grains.Gap * alignment) / 4,
  }),
});
