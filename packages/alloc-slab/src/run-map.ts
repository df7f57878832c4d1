import { Books, type Tagged } from '@heapsmith/heap-core/internal';
import { MapEntry } from './layout.js';

/** Finds a slot's run and size from its address alone, with one byte of the address map for each `runUnit`. */
export interface RunMap {
  /** See `MapEntry`. */
  entryOf(payload: number): number;
  runOf(payload: number, entry: number): number;
  /** Enters a run, growing the map with `allocate` if need be. False when that fails. */
  mark(run: number, size: number, sizeClass: number, allocate: (size: number) => number): boolean;
  clear(run: number): void;
}

export function openRunMap({ heap: { words, bytes }, state, addressMap }: Tagged, runUnit: number): RunMap {
  const byteShift = 31 - Math.clz32(runUnit);
  const wordShift = byteShift - 2;

  return {
    entryOf: (payload: number): number =>
      payload >> byteShift < words[state + Books.MapEnd]
        ? bytes[(words[state + Books.Map] + (payload >> byteShift)) | 0]
        : 0,
    runOf: (payload: number, entry: number): number =>
      ((payload >> byteShift) - (entry & MapEntry.UnitsBack)) << wordShift,
    mark(run: number, size: number, sizeClass: number, allocate: (size: number) => number): boolean {
      const endUnit = (run + size) >> wordShift;
      if (endUnit > words[state + Books.MapEnd] && !addressMap.enlarge(endUnit, 2, allocate)) return false;
      const first = words[state + Books.Map] + (run >> wordShift);
      for (let unit = 0; unit < size >> wordShift; unit++)
        bytes[first + unit] = (sizeClass << MapEntry.ClassShift) | unit;
      return true;
    },
    clear(run: number): void {
      const first = words[state + Books.Map] + (run >> wordShift);
      for (let unit = 0; unit < words[run - 1] >> byteShift; unit++) bytes[first + unit] = 0;
    },
  };
}
