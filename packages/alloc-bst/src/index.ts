import type { Heap, Strategy } from '@heapsmith/heap-core';
import {
  type CarvingCore,
  checker,
  checksFor,
  defineCarvingStrategy,
  type Instantiate,
} from '@heapsmith/heap-core/internal';
import { openChunks } from './chunks.js';
import { openCalls } from './core.js';
import { inspect, walk } from './inspect.js';
import { Bytes, State } from './layout.js';
import { openListIndex } from './list-index.js';
import { type BstParams, space } from './params.js';
import { openTreeIndex } from './tree-index.js';

export { threadLocal } from './thread-local.js';
export type { BstParams };

function openBst(heap: Heap, params: BstParams, instantiate: Instantiate): CarvingCore {
  const state = heap.staticAddress >> 2;
  const isBestFit = params.fit === 'best';
  const index =
    params.index === 'tree'
      ? openTreeIndex(heap.words, state, isBestFit)
      : openListIndex(heap.words, state + State.Root, isBestFit);
  return {
    ...openCalls(heap, params, index, openChunks(heap), checksFor(heap, Bytes.Unit, instantiate)),
    check: checker(heap, (audit) => inspect(audit, heap, index, params.coalesce)),
    blocks: () => walk(heap),
  };
}

export const bst: Strategy<BstParams> = /* @__PURE__ */ defineCarvingStrategy({
  name: 'bst',
  description: 'An address-sorted free list, kept as a balanced tree or a plain list',
  layoutVersion: 1,
  space,
  open: openBst,
});
