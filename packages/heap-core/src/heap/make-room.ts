import { Control, Limit, roundUp } from './layout.js';
import type { Stretch } from './page-map.js';
import type { HeapRange } from './range.js';

/** A request that found no room. */
export interface Shortage {
  readonly bytes: number;
  readonly isForPages: boolean;
  /** `progressOf` the heap at the time. */
  readonly progress: number;
}

/** Stranded memory is offered to the strategy in at most so many blocks, each with room for its overhead. */
const enum Salvage {
  Tries = 32,
  MarginBytes = 256,
}

/** A number that rises whenever room is made. */
export function progressOf(end: number, control: Int32Array): number {
  return end + control[Control.Skipped];
}

/** The free stretches above the break: the one that it is in, and so on to the one at the heap's end. */
function freeStretches({ views: { control, pages, end } }: HeapRange): Stretch[] {
  let last = { start: control[Control.Break], end: control[Control.Ceiling] };
  const stretches = [last];
  while (last.end < end) {
    last = pages.nextFree(last.end);
    stretches.push(last);
  }
  return stretches;
}

/** The stretch that the break goes to next, if only a later one can serve the request. */
function nextStop(range: HeapRange, { bytes, isForPages }: Shortage): Stretch | undefined {
  if (isForPages || range.views.control[Control.Table] === 0) return undefined;
  const stretches = freeStretches(range);
  return stretches.findIndex(({ start, end }) => end - start >= bytes) > 0 ? stretches[1] : undefined;
}

/** The bytes that `makeRoom` would leave behind the break, where nothing can obtain them any more. */
export function strandedBytes(range: HeapRange, shortage: Shortage): number {
  const { control } = range.views;
  return nextStop(range, shortage) ? control[Control.Ceiling] - control[Control.Break] : 0;
}

/** Takes one step towards serving a request: moves the break past an obstacle, or grows the memory. False if neither helps. */
export function makeRoom(range: HeapRange, shortage: Shortage): boolean {
  const { control, end } = range.views;
  // Another thread may have got there first.
  if (shortage.progress !== progressOf(end, control)) return true;
  const stop = nextStop(range, shortage);
  if (stop) {
    control[Control.Skipped] += stop.start - control[Control.Break];
    control[Control.Ceiling] = stop.end;
    control[Control.Break] = stop.start;
    return true;
  }
  if (!range.growth) return false;
  const [{ start }] = freeStretches(range).slice(-1);
  return range.grow(shortage.bytes, end - (shortage.isForPages ? roundUp(start, Limit.PageBytes) : start));
}

/** Has a strategy take, and at once free, the `stranded` bytes, so that it can still use them later. */
export function salvage(
  { malloc, free }: { malloc(size: number): number; free(payload: number): void },
  stranded: () => number,
): void {
  const taken: number[] = [];
  let size: number = Limit.MaxEnd;
  for (let tries = 0; tries < Salvage.Tries; tries++) {
    size = Math.min(size, stranded() - Salvage.MarginBytes);
    if (size < Salvage.MarginBytes) break;
    const payload = malloc(size);
    taken.push(payload);
    if (payload === 0) size >>= 1;
  }
  for (const payload of taken) free(payload);
}
