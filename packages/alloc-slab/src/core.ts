import { BlockSize, Books, type CoreCalls } from '@heapsmith/heap-core/internal';
import { Chain, Count, MapEntry, Run, State, Tally } from './layout.js';
import type { Parts } from './parts.js';

export interface BasicCalls extends Omit<CoreCalls, 'realloc'> {
  /** The block for a request, in words. */
  sizeFor(request: number): number;
  /** As free, for an address that has been checked. */
  freeChecked(payload: number): void;
}

export function openCalls(parts: Parts, newRun: (sizeClass: number) => number): BasicCalls {
  const { heap, state, granule, locate, outOfLine } = parts;
  const { words, bytes } = heap;
  const { alignment, noRunSizes, runDemand, runUnit, padLimit, highEndFrom } = parts.params;
  const { isAddress, isValidSize } = parts.checks;
  const { padded, topRoom, takeFree, takeTop, trim, cutLead } = parts.blocks;
  const { entryOf } = parts.map;
  const { delist } = parts.runs;
  const freeUncached = outOfLine(parts.runs.freeUncached);
  const { allocate, scavenge } = parts.reclaimer;
  const runLimit = parts.params.runLimit & -alignment;
  /** 1 where slots have only even classes and blocks only odd ones, otherwise 0. */
  const classStep = (granule >> 1) - 1;
  const unitMask = -runUnit | 0;
  const cache = state + State.Cache;
  const demands = (state + State.Demand) << 2;
  const flushShift = 31 - Math.clz32(parts.params.flushDivisor);
  const firstWord = heap.lo >> 2;

  /** Padding makes a block hold every request of its class. Without it, it may go to the cache of a smaller one. */
  const sizeFor = (request: number): number =>
    ((request + (request > padLimit ? 3 : 7) + alignment) >> 2) & -granule;

  const takeHighEnd = (block: number, size: number): number => {
    const lead = (words[block] >> 2) - size;
    takeFree(block, lead + size);
    return lead < BlockSize.Min ? block : cutLead(block, lead);
  };

  const mallocUncached = outOfLine((request: number): number => {
    if (!isValidSize(request)) return 0;
    if (request <= Count.CachedBytes) {
      const sizeClass = (((request + 7) >> 3) + classStep) & ~classStep;
      if (request <= runLimit && ((noRunSizes >> (sizeClass - 1)) & 1) === 0) {
        const run = words[state + State.Runs + sizeClass];
        if (run !== 0) {
          // One slot is the answer, and the run's other free slots move to the cache as one chain.
          const slot = words[run + Run.FreeSlots] & Chain.Payload;
          const tally = words[run + Run.Tally];
          words[cache + sizeClass] = words[slot >> 2];
          words[run + Run.FreeSlots] = Chain.Open;
          words[run + Run.Tally] = (tally & ~Tally.Taken) | (tally >> Tally.CapacityShift);
          delist(run);
          return slot;
        }
        if (bytes[demands + sizeClass] < runDemand) {
          bytes[demands + sizeClass]++;
        } else {
          const slot = newRun(sizeClass);
          if (slot !== 0) return slot;
        }
      }
      // A class's cache opens at its second miss since the last flush: one-off sizes merge at once.
      const index = (((request + 7) >> 3) | classStep) - 1;
      if (index < Count.CacheClasses) {
        const mask = state + State.FlushMask + (index >> 5);
        if ((words[mask] >> index) & 1) words[cache + 1 + index] = Chain.Open;
        else words[mask] |= 1 << index;
      }
    }
    const size = sizeFor(request);
    const block = locate(size);
    if (block !== 0) {
      // Large blocks at one end of a hole and small ones at the other leave fewer scraps between them.
      const isHigh = highEndFrom !== 0 && request >= highEndFrom;
      return ((isHigh ? takeHighEnd(block, size) : takeFree(block, size)) + 1) << 2;
    }
    // Cached blocks may be all that splits a hole large enough for this, which matters if it is a big request.
    const isMinor = size < (words[state + Books.End] - firstWord) >> flushShift;
    if (isMinor && topRoom() >= size) return (takeTop(size) + 1) << 2;
    const found = scavenge(size);
    return found === 0 ? 0 : (found + 1) << 2;
  });

  const malloc = (request: number): number => {
    if (
      typeof request === 'number' &&
      (request | 0) === request &&
      (request - 1) >>> 3 < Count.CacheClasses
    ) {
      let head = (cache + 1 + ((request - 1) >>> 3)) | 0;
      // The compiler drops this line at alignment 8.
      if (classStep !== 0 && (words[head] & Chain.Payload) === 0 && request <= Count.CachedBytes - 8) head++;
      const payload = words[head] & Chain.Payload;
      if (payload !== 0) {
        words[head] = words[payload >> 2];
        return payload;
      }
    }
    // `| 0` lets the caller keep the result of either path in an integer register.
    return mallocUncached(request) | 0;
  };

  const freeChecked = (payload: number): void => {
    const entry = entryOf(payload);
    const sizeClass = entry !== 0 ? entry >> MapEntry.ClassShift : (words[(payload >> 2) - 1] >> 3) - 1;
    if (sizeClass <= Count.CacheClasses) {
      const chain = words[cache + sizeClass];
      if ((chain & Chain.Room) !== 0) {
        words[payload >> 2] = chain;
        words[cache + sizeClass] = payload | ((chain & Chain.Room) - 1);
        return;
      }
    }
    // A slot goes quietly into a run that was not full and does not become empty. As a function of its own, this
    // would be inlined only if it had been common by the time the caller was compiled.
    if (entry !== 0) {
      const run = ((payload & unitMask) - (entry & MapEntry.UnitsBack) * runUnit) >> 2;
      const chain = words[run + Run.FreeSlots];
      const tally = (words[run + Run.Tally] - 1) | 0;
      if (chain !== Chain.Open && (tally & (Tally.Taken | Tally.Idle)) !== 0) {
        words[payload >> 2] = chain;
        words[run + Run.FreeSlots] = payload | Chain.Room;
        words[run + Run.Tally] = tally;
        return;
      }
    }
    freeUncached(payload, entry);
  };

  const free = (payload: number): void => {
    if (isAddress(payload)) freeChecked(payload);
  };

  const usableSize = (payload: number): number =>
    entryOf(payload) & MapEntry.SlotBytes || (words[(payload >> 2) - 1] & -8) - 4;

  return {
    malloc,
    free,
    usableSize,
    sizeFor,
    freeChecked,
    carver: {
      minLead: BlockSize.Min * 4,
      reserve(request: number): number {
        const block = isValidSize(request) ? allocate(padded(sizeFor(request) + 2)) : 0;
        return block === 0 ? 0 : (block + 1) << 2;
      },
      keep(reserved: number, aligned: number, request: number): void {
        trim(cutLead((reserved >> 2) - 1, (aligned - reserved) >> 2), sizeFor(request));
      },
    },
  };
}
