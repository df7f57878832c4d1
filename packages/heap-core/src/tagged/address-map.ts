import type { Heap } from '../heap/heap.js';
import type { Bins } from './bins.js';
import type { Blocks } from './blocks.js';
import { Books } from './layout.js';

/** How a map divides the heap. */
export interface Grid {
  /** A byte of the map stands for 2 to the power of this many bytes: a unit. */
  readonly unitShift: number;
  /** The first address that the map describes. */
  readonly origin: number;
}

/** One byte for each unit of the heap, up to the highest run. It is zero outside runs, and itself a block. */
export interface AddressMap {
  /** The map's own block, or 0. */
  mapBlock(): number;
  /** Makes the map reach `endUnit`, and further by its length over 2 to the `spareShift`. False when `allocate` fails. */
  enlarge(endUnit: number, spareShift: number, allocate: (size: number) => number): boolean;
  /** Cuts the map back to the highest run, and moves it down, so that it does not split the free memory. */
  tuckAway(): void;
}

export function openAddressMap(
  { words, bytes }: Heap,
  state: number,
  { unitShift, origin }: Grid,
  { locateLowest }: Bins,
  { padded, takeFree, trim, release }: Blocks,
): AddressMap {
  const firstUnit = origin >> unitShift;
  const sizeFor = (length: number): number => padded((length >> 2) + 1);

  const mapBlock = (): number =>
    words[state + Books.MapEnd] === 0 ? 0 : ((words[state + Books.Map] + firstUnit) >> 2) - 1;

  /** The word after the map is zeroed too, for those who read two words at a time. */
  const moveTo = (block: number, length: number): void => {
    const old = mapBlock();
    const start = (block + 1) << 2;
    const kept = old === 0 ? 0 : words[state + Books.MapEnd] - firstUnit;
    bytes
      .copyWithin(start, (old + 1) << 2, ((old + 1) << 2) + kept)
      .fill(0, start + kept, start + length + 4);
    if (old !== 0) release(old);
    words[state + Books.Map] = start - firstUnit;
    words[state + Books.MapEnd] = firstUnit + length;
  };

  return {
    mapBlock,
    enlarge(endUnit: number, spareShift: number, allocate: (size: number) => number): boolean {
      const units = endUnit - firstUnit;
      const length = (units + (units >> spareShift) + 39) & -8;
      const block = allocate(sizeFor(length));
      if (block !== 0) moveTo(block, length);
      return block !== 0;
    },
    tuckAway(): void {
      const old = mapBlock();
      if (old === 0) return;
      let length = words[state + Books.MapEnd] - firstUnit;
      while (length > 0 && (words[old + (length >> 2)] | words[old + (length >> 2) - 1]) === 0) length -= 8;
      words[state + Books.MapEnd] = length && firstUnit + length;
      if (length === 0) {
        release(old);
        return;
      }
      const hole = locateLowest(sizeFor(length), 64);
      if (hole !== 0 && hole < old) moveTo(takeFree(hole, sizeFor(length)), length);
      else trim(old, sizeFor(length));
    },
  };
}
