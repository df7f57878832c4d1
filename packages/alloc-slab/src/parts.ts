import type { Heap } from '@heapsmith/heap-core';
import {
  type CoreCalls,
  type Grid,
  type Instantiate,
  openTagged,
  type Tagged,
  type Tenancy,
} from '@heapsmith/heap-core/internal';
import { type BasicCalls, openCalls } from './core.js';
import type { SlabParams } from './params.js';
import { openRealloc } from './realloc.js';
import { openReclaimer, type Reclaimer } from './reclaim.js';
import { openRunBuilder } from './run-builder.js';
import { openRunMap, type RunMap } from './run-map.js';
import { openRuns, type Runs } from './runs.js';
import { type Locate, openSearch } from './search.js';

/** The layers of one slab allocator, bound to its state. */
export interface Parts extends Tagged {
  readonly params: SlabParams;
  readonly locate: Locate;
  readonly map: RunMap;
  readonly runs: Runs;
  readonly reclaimer: Reclaimer;
}

export function gridOf(heap: Heap, { runUnit }: SlabParams): Grid {
  return { unitShift: 31 - Math.clz32(runUnit), origin: heap.lo };
}

export function openParts(
  heap: Heap,
  params: SlabParams,
  instantiate: Instantiate,
  tenancy?: Tenancy,
): Parts {
  const tagged = openTagged(heap, { ...params, grid: gridOf(heap, params) }, instantiate, tenancy);
  const locate = instantiate(openSearch, tagged, params.searchLimit);
  const map = instantiate(openRunMap, tagged, params.runUnit);
  const runs = instantiate(openRuns, tagged, params.runDemand, map);
  return {
    ...tagged,
    params,
    locate,
    map,
    runs,
    reclaimer: instantiate(openReclaimer, tagged, locate, map, runs),
  };
}

export function callsOf(parts: Parts, instantiate: Instantiate): BasicCalls & CoreCalls {
  const calls = instantiate(openCalls, parts, instantiate(openRunBuilder, parts));
  return { ...calls, realloc: instantiate(openRealloc, parts, calls) };
}
