import { BlockSize, Books, type CoreCalls, Tag } from '@heapsmith/heap-core/internal';
import { Chain, Cursor, Grains, State } from './layout.js';
import type { Parts } from './parts.js';

export interface BasicCalls extends Omit<CoreCalls, 'realloc'> {
  /** The tagged block for a request, in words. */
  lengthFor(request: number): number;
}

/** malloc and free spell out their work on the bitmap, so that they stay short enough to melt into their callers. */
export function openCalls(parts: Parts, refillNow: (size: number) => number): BasicCalls {
  const { heap, state, granule, grainShift, outOfLine } = parts;
  const { words, lo } = heap;
  const { alignment } = parts.params;
  const { isAddress, isValidSize } = parts.checks;
  const { takeFree, release, trim, cutLead } = parts.blocks;
  const { isSet, sizeAt } = parts.bitmap;
  const { cursorFor } = parts.lists;
  const { locate } = parts.large;
  const refill = outOfLine(refillNow);
  const scavenge = outOfLine(parts.large.scavenge);
  const lists = state + State.Lists;
  const unitShift = grainShift + 3;
  const wordShift = grainShift + 5;
  const grainMask = -alignment | 0;

  const lengthFor = (request: number): number =>
    Math.max(BlockSize.Min, ((request + 3 + alignment) >> 2) & -granule);

  // This is `take` spelled out, down to the wilderness: an engine inlines only so much into one function.
  const mallocTagged = outOfLine((request: number): number => {
    if (!isValidSize(request)) return 0;
    const length = ((request + alignment + 3) >> 2) & -granule;
    const hole = locate(length);
    if (hole !== 0) return (takeFree(hole, length) + 1) << 2;
    const top = words[state + Books.Top];
    if (words[state + Books.End] - top < length) {
      const block = scavenge(length) | 0;
      return block === 0 ? 0 : (block + 1) << 2;
    }
    words[state + Books.Top] = top + length;
    words[top] = (length << 2) | Tag.Used;
    return (top + 1) << 2;
  });

  // Each `| 0` keeps a value in an integer register.
  const malloc = (request: number): number => {
    if (
      typeof request !== 'number' ||
      (request | 0) !== request ||
      (request - 1) >>> grainShift >= Grains.Most
    )
      return mallocTagged(request) | 0;
    const head = (lists + ((request - 1) >> grainShift)) | 0;
    const listed = words[head];
    if (listed !== 0) {
      words[head] = words[listed >> 2];
      return listed & Chain.Payload;
    }
    const size = (request + alignment - 1) & grainMask;
    const cursor = cursorFor(size);
    const payload = words[cursor];
    const end = (payload + size) | 0;
    if (end > words[(cursor + Cursor.End) | 0]) return refill(size) | 0;
    words[cursor] = end;
    words[((words[state + Books.Map] >> 2) + (end >> wordShift)) | 0] |= 1 << ~(end >> grainShift);
    return payload;
  };

  const freeTagged = outOfLine((payload: number): void => {
    if (isAddress(payload)) release(((payload >> 2) - 1) | 0);
  });

  const free = (payload: number): void => {
    if (
      typeof payload === 'number' &&
      (payload & grainMask) === payload &&
      payload >= lo &&
      payload >> unitShift < words[state + Books.MapEnd]
    ) {
      const word = ((words[state + Books.Map] >> 2) + (payload >> wordShift)) | 0;
      const grain = payload >> grainShift;
      const bits = words[word] << grain;
      // The payload's own bit is set, which also shows that it is an address in the heap.
      if (bits < 0) {
        const head = (lists + Math.clz32((bits << 1) | (words[(word + 1) | 0] >>> ~grain))) | 0;
        words[payload >> 2] = words[head];
        words[head] = payload;
        return;
      }
    }
    freeTagged(payload);
  };

  return {
    malloc,
    free,
    lengthFor,
    usableSize: (payload: number): number =>
      isSet(payload) ? sizeAt(payload) : (words[(payload >> 2) - 1] & -8) - 4,
    carver: {
      minLead: BlockSize.Min * 4,
      allowsNoLead: true,
      reserve: mallocTagged,
      keep(reserved: number, aligned: number, request: number): void {
        const block = (reserved >> 2) - 1;
        // A length that is a multiple of 16 bytes spares the next such request its lead.
        trim(
          aligned === reserved ? block : cutLead(block, (aligned - reserved) >> 2),
          (lengthFor(request) + 3) & -4,
        );
      },
    },
  };
}
