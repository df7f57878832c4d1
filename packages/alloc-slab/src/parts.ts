import type { Heap } from '@heapsmith/heap-core';
import { type Checks, type CoreCalls, checksFor, type Instantiate } from '@heapsmith/heap-core/internal';
import { type Bins, openBins } from './bins.js';
import { type Blocks, openBlocks } from './blocks.js';
import { type BasicCalls, openCalls } from './core.js';
import type { SlabParams } from './params.js';
import { openRealloc } from './realloc.js';
import { openReclaimer, type Reclaimer } from './reclaim.js';
import { openRunBuilder } from './run-builder.js';
import { openRunMap, type RunMap } from './run-map.js';
import { openRuns, type Runs } from './runs.js';
import { type Grow, openSegments, type Segments } from './segments.js';

/** The layers of one slab allocator, bound to its state. */
export interface Parts {
  readonly heap: Heap;
  readonly params: SlabParams;
  /** The word at which `State` starts. */
  readonly state: number;
  /** The alignment in words. */
  readonly granule: number;
  readonly bins: Bins;
  readonly blocks: Blocks;
  readonly segments: Segments;
  readonly grow: Grow;
  readonly map: RunMap;
  readonly runs: Runs;
  readonly reclaimer: Reclaimer;
  readonly checks: Checks;
}

export function openParts(
  heap: Heap,
  params: SlabParams,
  state: number,
  instantiate: Instantiate,
  growthOf: (segments: Segments) => Grow,
): Parts {
  const { words } = heap;
  const granule = params.alignment >> 2;
  const bins = instantiate(openBins, words, state, params.searchLimit);
  const blocks = instantiate(openBlocks, words, state, granule, bins);
  const segments = instantiate(openSegments, words, state, granule, bins, blocks);
  const grow = growthOf(segments);
  const map = instantiate(openRunMap, heap, state, params.runUnit, blocks);
  const runs = instantiate(openRuns, heap, state, params.runDemand, blocks, map);
  const reclaimer = instantiate(openReclaimer, words, state, { bins, blocks, map, runs, grow });
  const checks = checksFor(heap, params.alignment, instantiate);
  return { heap, params, state, granule, bins, blocks, segments, grow, map, runs, reclaimer, checks };
}

export type Calls = BasicCalls & CoreCalls;

export function callsOf(parts: Parts, instantiate: Instantiate): Calls {
  const calls = instantiate(openCalls, parts, instantiate(openRunBuilder, parts));
  return { ...calls, realloc: instantiate(openRealloc, parts, calls) };
}
