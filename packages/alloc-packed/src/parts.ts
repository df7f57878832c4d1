import type { Heap } from '@heapsmith/heap-core';
import {
  type CoreCalls,
  type Grid,
  type Instantiate,
  openTagged,
  type Tagged,
  type Tenancy,
} from '@heapsmith/heap-core/internal';
import { type Bitmap, openBitmap } from './bitmap.js';
import { openCalls } from './core.js';
import { type Large, openLarge } from './large.js';
import { Grains } from './layout.js';
import { type Lists, openLists } from './lists.js';
import type { PackedParams } from './params.js';
import { openRealloc } from './realloc.js';
import { openReclaimer, type Reclaimer } from './reclaim.js';
import { openRefill } from './refill.js';
import { openSweep } from './sweep.js';

/** The layers of one packed allocator, bound to its state. */
export interface Parts extends Tagged {
  readonly params: PackedParams;
  /** A grain is 2 to the power of this many bytes. */
  readonly grainShift: number;
  readonly bitmap: Bitmap;
  readonly lists: Lists;
  readonly sweep: () => void;
  readonly reclaimer: Reclaimer;
  readonly large: Large;
}

/** The bitmap is read in words, so it starts at a multiple of 32 grains: the last one that is not above `lowest`. */
export function gridFrom(lowest: number, { alignment }: PackedParams): Grid {
  return { unitShift: 34 - Math.clz32(alignment), origin: lowest & (-32 * alignment) };
}

export function openParts(
  heap: Heap,
  params: PackedParams,
  instantiate: Instantiate,
  tenancy?: Tenancy,
): Parts {
  const grainShift = 31 - Math.clz32(params.alignment);
  // The guard keeps the gap between the runs of two segments, which may belong to different threads.
  const options = { ...params, grid: gridFrom(heap.lo, params), guard: Grains.Gap << (grainShift - 2) };
  const tagged = openTagged(heap, options, instantiate, tenancy);
  const bitmap = instantiate(openBitmap, tagged, grainShift);
  const lists = instantiate(openLists, tagged, grainShift, params.sizeBands);
  const sweepNow = instantiate(openSweep, tagged, grainShift, bitmap, lists);
  const sweep = tagged.outOfLine(tenancy?.unobserved(sweepNow) ?? sweepNow);
  const reclaimer = instantiate(openReclaimer, tagged, params, lists, sweep);
  const large = instantiate(openLarge, tagged, params.searchLimit, reclaimer);
  return { ...tagged, params, grainShift, bitmap, lists, sweep, reclaimer, large };
}

export function callsOf(parts: Parts, instantiate: Instantiate): CoreCalls {
  const calls = instantiate(openCalls, parts, instantiate(openRefill, parts));
  return { ...calls, realloc: instantiate(openRealloc, parts, calls) };
}
