import type { Heap, Strategy } from '@heapsmith/heap-core';
import {
  type CarvingCore,
  checker,
  checksFor,
  defineCarvingStrategy,
  type Instantiate,
} from '@heapsmith/heap-core/internal';
import { openBins } from './bins.js';
import { openCalls } from './core.js';
import { inspect, walk } from './inspect.js';
import { type BinnedParams, space } from './params.js';

export type { BinnedParams };

function openBinned(heap: Heap, params: BinnedParams, instantiate: Instantiate): CarvingCore {
  const bins = instantiate(openBins, heap.words, heap.staticAddress >> 2, params.linearLimit);
  return {
    ...instantiate(openCalls, heap, params, bins, checksFor(heap, params.alignment, instantiate)),
    check: checker(heap, (audit) => inspect(audit, heap, params, bins)),
    blocks: () => walk(heap),
  };
}

export const binned: Strategy<BinnedParams> = defineCarvingStrategy({
  name: 'binned',
  description: 'Power-of-two bins, boundary tags and a wilderness',
  layoutVersion: 1,
  space,
  open: openBinned,
});
