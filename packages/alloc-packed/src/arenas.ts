import type { Heap, SharedStrategy } from '@heapsmith/heap-core';
import { commonCode, defineArenas, type Instantiate } from '@heapsmith/heap-core/internal';
import { openBitmap } from './bitmap.js';
import { inspect } from './inspect.js';
import { Chain, Grains, State } from './layout.js';
import { type PackedParams, space } from './params.js';
import { callsOf, gridFrom, openParts, type Parts } from './parts.js';
import { walk } from './walk.js';

function openSizeByMap(heap: Heap, { alignment }: PackedParams): (map: number, payload: number) => number {
  const { words } = heap;
  const grainShift = 31 - Math.clz32(alignment);
  const wordAt = (index: number): number => words[index] ?? heap.words[index];
  return (map: number, payload: number): number => {
    const grain = payload >> grainShift;
    const word = ((map >> 2) + (grain >> 5)) | 0;
    const bits = wordAt(word) << grain;
    if (bits >= 0) return (words[(payload >> 2) - 1] & -8) - 4;
    return (Math.clz32((bits << 1) | (wordAt((word + 1) | 0) >>> ~grain)) + 1) << grainShift;
  };
}

function inheritRuns({ heap: { words }, lists, grainShift }: Parts, other: number): void {
  for (let index = 0; index < Grains.Most; index++) {
    for (let start = words[other + State.Lists + index] & Chain.Payload; start !== 0; ) {
      const next = words[start >> 2] & Chain.Payload;
      lists.push(start, (index + 1) << grainShift);
      start = next;
    }
  }
}

/** packed with an arena for each thread. Blocks freed by other threads return to their owner without a lock. */
export const packedArenas: SharedStrategy<PackedParams> = /* @__PURE__ */ defineArenas({
  name: 'packed-arenas',
  layoutVersion: 1,
  disturbsMap: true,
  space,
  // No word of the bitmap may stand for the chunks of two threads.
  gridOf: (heap: Heap, params: PackedParams) => gridFrom(heap.lo + 32 * params.alignment - 1, params),
  open: openParts,
  callsOf(parts: Parts, instantiate: Instantiate) {
    const calls = callsOf(parts, instantiate);
    return { ...calls, freeChecked: calls.free };
  },
  openSizeByMap,
  windUp: ({ sweep }: Parts): void => sweep(),
  inheritRuns,
  partsAt: (own: Parts, state: number): Parts => ({
    ...own,
    state,
    bitmap: commonCode(openBitmap, { ...own, state }, own.grainShift),
  }),
  inspect,
  walk,
});
