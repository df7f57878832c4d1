import type { Tagged } from '@heapsmith/heap-core/internal';
import { Chain, Count, State } from './layout.js';
import type { RunMap } from './run-map.js';
import type { Runs } from './runs.js';
import type { Locate } from './search.js';

/** What happens when nothing fits: memory held back for speed is given up, and only then the heap grows. */
export interface Reclaimer {
  /** Whether `flush` has anything to do. */
  isHolding(): boolean;
  /** Empties the caches named in the flush mask, and hands back idle runs. */
  flush(): void;
  /** As flush, for every class. */
  flushAll(): void;
  /** A block of `size` words, after a search has failed; or 0. */
  scavenge(size: number): number;
  /** A block of `size` words from anywhere, or 0. */
  allocate(size: number): number;
}

export function openReclaimer(tagged: Tagged, locate: Locate, map: RunMap, runs: Runs): Reclaimer {
  const { heap, state, bins, blocks, grow, addressMap, tenancy } = tagged;
  const { words } = heap;
  const { topRoom, takeFree, takeTop } = blocks;
  const { entryOf } = map;
  const { freeUncached, dropIdle } = runs;
  const masks = state + State.FlushMask;

  const isHolding = (): boolean => (words[masks] | words[masks + 1] | words[state + State.IdleCount]) !== 0;

  const emptyCache = (sizeClass: number): void => {
    let payload = words[state + State.Cache + sizeClass] & Chain.Payload;
    while (payload !== 0) {
      const next = words[payload >> 2] & Chain.Payload;
      freeUncached(payload, entryOf(payload));
      payload = next;
    }
    // A closed cache stays empty until the class misses again, so later flushes can skip it.
    words[state + State.Cache + sizeClass] = 0;
  };

  const flush = (): void => {
    for (let group = 0; group < Count.CacheClasses >> 5; group++) {
      for (let mask = words[masks + group]; mask !== 0; mask &= mask - 1) {
        emptyCache((group << 5) + 32 - Math.clz32(mask & -mask));
      }
      words[masks + group] = 0;
    }
    dropIdle();
  };

  const flushAll = (): void => {
    words[masks] = words[masks + 1] = -1;
    flush();
  };

  const allocateAtLimit = (size: number): number => {
    flushAll();
    if (!tenancy) addressMap.tuckAway();
    const block = locate(size) || bins.locateLowest(size, 0x7fff_ffff);
    if (block !== 0) return takeFree(block, size);
    return topRoom() >= size || grow(size) ? takeTop(size) : 0;
  };

  const scavenge = (size: number): number => {
    if (isHolding()) {
      flush();
      const block = locate(size);
      if (block !== 0) return takeFree(block, size);
    }
    return topRoom() >= size || grow(size) ? takeTop(size) : allocateAtLimit(size);
  };

  const allocate = (size: number): number => {
    const block = locate(size);
    return block !== 0 ? takeFree(block, size) : scavenge(size);
  };

  return { isHolding, flush, flushAll, scavenge, allocate };
}
