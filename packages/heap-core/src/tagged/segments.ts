import type { Heap } from '../heap/heap.js';
import { Control } from '../heap/layout.js';
import type { Bins } from './bins.js';
import type { Blocks } from './blocks.js';
import { BlockSize, Books, Tag } from './layout.js';

/** The stretches of memory that blocks are cut from. Only the newest has a wilderness. */
export interface Segments {
  /** Words that memory at `start` would spend on upkeep, less the wilderness that it would continue. */
  shortfall(start: number): number;
  /** Takes on the `length` words at `start`; both are multiples of the granule. */
  add(start: number, length: number): void;
  /** Ends the newest segment with a fence, and files its wilderness as a free block. */
  retire(): void;
}

export function openSegments(
  words: Int32Array,
  state: number,
  granule: number,
  guard: number,
  bins: Bins,
  { padded, topRoom, takeTop }: Blocks,
): Segments {
  const continues = (start: number): boolean => start === words[state + Books.End] + 1;

  const retire = (): void => {
    const top = words[state + Books.Top];
    const room = topRoom();
    if (top === 0) return;
    if (room < BlockSize.Min) {
      words[top] = ((room + 1) << 2) | Tag.Used;
    } else {
      words[top + room] = Tag.Fence | Tag.Used | Tag.LowerFree;
      bins.insert(top, room);
    }
    words[state + Books.Top] = words[state + Books.End] = 0;
  };

  const begin = (start: number, length: number): void => {
    retire();
    words[start] = words[state + Books.Segment];
    words[state + Books.Segment] = start;
    words[state + Books.Top] = start + granule - 1;
    words[state + Books.End] = start + length - 1;
    if (words[state + Books.Bins] !== 0) {
      if (guard !== 0) takeTop(guard);
      return;
    }
    // The table is longer than any guard, and serves as one.
    const table = takeTop(padded(BlockSize.BinTable));
    words.fill(0, table + 1, table + BlockSize.BinTable);
    words[state + Books.Bins] = table + 1;
  };

  return {
    retire,
    shortfall(start: number): number {
      if (continues(start)) return -topRoom() | 0;
      // The link, the padding that aligns the first payload, and the fence.
      return granule + (words[state + Books.Bins] === 0 ? padded(BlockSize.BinTable) : guard);
    },
    add(start: number, length: number): void {
      if (continues(start)) words[state + Books.End] += length;
      else begin(start, length);
    },
  };
}

/** Makes the wilderness at least `size` words long. False when it cannot. */
export type Grow = (size: number) => boolean;

/** Growth by sbrk: by a share of the heap's size, or near the limit by the exact need. */
export function growBySbrk(
  heap: Heap,
  { shortfall, add }: Segments,
  growthDivisor: number,
  alignment: number,
): Grow {
  const { control, lo } = heap;
  const shift = 31 - Math.clz32(growthDivisor) + 2;

  return (size: number): boolean => {
    const oldBreak = control[Control.Break];
    // Only another user of the heap can have left the break misaligned.
    const padding = -oldBreak & (alignment - 1);
    const start = (oldBreak + padding) >> 2;
    const exact = size + shortfall(start);
    const held = oldBreak - lo - control[Control.Skipped] + control[Control.MappedBytes];
    const generous = Math.max(exact, (held >> shift) & -(alignment >> 2));
    const length = heap.sbrk(padding + generous * 4) ? generous : heap.sbrk(padding + exact * 4) && exact;
    if (length !== 0) add(start, length);
    return length !== 0;
  };
}
