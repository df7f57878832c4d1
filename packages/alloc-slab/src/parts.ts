import type { Heap } from '@heapsmith/heap-core';
import { type Bins, openBins } from './bins.js';
import { type Blocks, openBlocks } from './blocks.js';
import type { SlabParams } from './params.js';
import { openReclaimer, type Reclaimer } from './reclaim.js';
import { openRunMap, type RunMap } from './run-map.js';
import { openRuns, type Runs } from './runs.js';
import { type Grow, openSegments, type Segments } from './segments.js';

/** The layers of one slab allocator, bound to its state. */
export interface Parts {
  readonly heap: Heap;
  readonly params: SlabParams;
  /** The word at which `State` starts. */
  readonly state: number;
  readonly bins: Bins;
  readonly blocks: Blocks;
  readonly segments: Segments;
  readonly grow: Grow;
  readonly map: RunMap;
  readonly runs: Runs;
  readonly reclaimer: Reclaimer;
  /** A block of `size` words from anywhere, or 0. */
  allocate(size: number): number;
}

export function openParts(
  heap: Heap,
  params: SlabParams,
  state: number,
  growthOf: (segments: Segments) => Grow,
): Parts {
  const { words } = heap;
  const bins = openBins(words, state, params.searchLimit);
  const blocks = openBlocks(words, state, bins);
  const segments = openSegments(words, state, bins, blocks);
  const grow = growthOf(segments);
  const map = openRunMap(heap, state, params.runUnit, blocks);
  const runs = openRuns(heap, state, params.runDemand, blocks, map);
  const reclaimer = openReclaimer(words, state, { bins, blocks, map, runs, grow });

  const allocate = (size: number): number => {
    const block = bins.locate(size);
    return block !== 0 ? blocks.takeFree(block, size) : reclaimer.scavenge(size);
  };

  return { heap, params, state, bins, blocks, segments, grow, map, runs, reclaimer, allocate };
}
