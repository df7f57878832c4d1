import type { Heap } from '../heap/heap.js';
import { type OutOfLine, outOfLine } from '../out-of-line.js';
import { type Checks, checksFor } from '../strategy/arguments.js';
import type { Instantiate } from '../strategy/factory.js';
import { type AddressMap, type Grid, openAddressMap } from './address-map.js';
import { type Bins, openBins } from './bins.js';
import { type Blocks, openBlocks } from './blocks.js';
import { openResizer, type Resizer } from './resize.js';
import { type Grow, growBySbrk, openSegments, type Segments } from './segments.js';

/** What an allocator has instead of the whole heap, when it is one thread's among several. */
export interface Tenancy {
  /** The word at which its state starts. */
  readonly state: number;
  growthOf(segments: Segments): Grow;
  /** Whether a call that fails now is repeated with other memory, so that no last resort is needed yet. */
  willRetry(): boolean;
  /** `action`, run while no other thread asks for the size of one of this allocator's blocks. */
  unobserved(action: () => void): () => void;
}

export interface TaggedOptions {
  readonly alignment: number;
  readonly growthDivisor: number;
  readonly grid: Grid;
  /** The words at the start of each segment that no run may take. Default: none. */
  readonly guard?: number;
}

/** The tagged layer of one allocator, bound to its state. */
export interface Tagged {
  readonly heap: Heap;
  /** The word at which `Books` starts. */
  readonly state: number;
  /** The alignment in words. */
  readonly granule: number;
  readonly guard: number;
  readonly tenancy?: Tenancy;
  readonly bins: Bins;
  readonly blocks: Blocks;
  readonly segments: Segments;
  readonly grow: Grow;
  /** A tenant's map is in the shared table, which already covers all its memory and must stay where it is. */
  readonly addressMap: AddressMap;
  readonly resizer: Resizer;
  readonly checks: Checks;
  readonly outOfLine: OutOfLine;
}

export function openTagged(
  heap: Heap,
  { alignment, growthDivisor, grid, guard = 0 }: TaggedOptions,
  instantiate: Instantiate,
  tenancy?: Tenancy,
): Tagged {
  const state = tenancy?.state ?? heap.staticAddress >> 2;
  const granule = alignment >> 2;
  const bins = instantiate(openBins, heap.words, state);
  const blocks = instantiate(openBlocks, heap.words, state, granule, bins);
  const segments = instantiate(openSegments, heap.words, state, granule, guard, bins, blocks);
  const tagged = {
    heap,
    state,
    granule,
    guard,
    tenancy,
    bins,
    blocks,
    segments,
    grow: tenancy?.growthOf(segments) ?? instantiate(growBySbrk, heap, segments, growthDivisor, alignment),
    addressMap: openAddressMap(heap, state, grid, bins, blocks),
    checks: checksFor(heap, alignment, instantiate),
    outOfLine,
  };
  return { ...tagged, resizer: instantiate(openResizer, tagged) };
}
