import type { Heap } from '@heapsmith/heap-core';
import type { Blocks } from './blocks.js';
import { MapEntry, State } from './layout.js';

/** Finds a slot's run and size from its address alone: one byte for each unit of the heap, itself a block. */
export interface RunMap {
  /** See `MapEntry`. */
  entryOf(payload: number): number;
  runOf(payload: number, entry: number): number;
  /** Enters a run, growing the map with `allocate` if need be. False when that fails. */
  mark(run: number, size: number, sizeClass: number, allocate: (size: number) => number): boolean;
  clear(run: number): void;
  /** The map's own block, or 0. */
  mapBlock(): number;
}

export function openRunMap(heap: Heap, state: number, runUnit: number, { padded, release }: Blocks): RunMap {
  const { words, bytes } = heap;
  const byteShift = 31 - Math.clz32(runUnit);
  const wordShift = byteShift - 2;
  const firstUnit = heap.lo >> byteShift;

  const mapBlock = (): number =>
    words[state + State.MapEnd] === 0 ? 0 : ((words[state + State.Map] + firstUnit) >> 2) - 1;

  const enlarge = (endUnit: number, allocate: (size: number) => number): boolean => {
    const units = endUnit - firstUnit;
    const length = (units + (units >> 2) + 39) & -8;
    const block = allocate(padded((length >> 2) + 1));
    if (block === 0) return false;
    const old = mapBlock();
    const start = (block + 1) << 2;
    bytes.fill(0, start, start + length);
    if (old !== 0) {
      bytes.copyWithin(start, (old + 1) << 2, words[state + State.Map] + words[state + State.MapEnd]);
      release(old);
    }
    words[state + State.Map] = start - firstUnit;
    words[state + State.MapEnd] = firstUnit + length;
    return true;
  };

  return {
    mapBlock,
    entryOf: (payload: number): number =>
      payload >> byteShift < words[state + State.MapEnd]
        ? bytes[(words[state + State.Map] + (payload >> byteShift)) | 0]
        : 0,
    runOf: (payload: number, entry: number): number =>
      ((payload >> byteShift) - (entry & MapEntry.UnitsBack)) << wordShift,
    mark(run: number, size: number, sizeClass: number, allocate: (size: number) => number): boolean {
      const endUnit = (run + size) >> wordShift;
      if (endUnit > words[state + State.MapEnd] && !enlarge(endUnit, allocate)) return false;
      const first = words[state + State.Map] + (run >> wordShift);
      for (let unit = 0; unit < size >> wordShift; unit++)
        bytes[first + unit] = (sizeClass << MapEntry.ClassShift) | unit;
      return true;
    },
    clear(run: number): void {
      const first = words[state + State.Map] + (run >> wordShift);
      for (let unit = 0; unit < words[run - 1] >> byteShift; unit++) bytes[first + unit] = 0;
    },
  };
}
