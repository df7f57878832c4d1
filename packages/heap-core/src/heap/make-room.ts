import { Control, Limit, roundUp } from './layout.js';
import type { Span } from './page-map.js';
import type { HeapRange } from './range.js';

/** A request that found no room. */
export interface Shortage {
  readonly bytes: number;
  readonly isForPages: boolean;
  /** `progressOf` the heap at the time. */
  readonly progress: number;
}

/** Memory that the break is about to skip is offered to the strategy in at most so many blocks, each with room for its overhead. */
const enum Reclaim {
  Tries = 32,
  MarginBytes = 256,
}

/** A number that rises whenever room is made. */
export function progressOf(end: number, control: Int32Array): number {
  return end + control[Control.Skipped];
}

/** The free spans above the break: the one that it is in, and so on to the one at the heap's end. */
function freeSpans({ views: { control, pages, end } }: HeapRange): Span[] {
  let last = { start: control[Control.Break], end: control[Control.Ceiling] };
  const spans = [last];
  while (last.end < end) {
    last = pages.nextFree(last.end);
    spans.push(last);
  }
  return spans;
}

/** The span that the break goes to next, if only a later one can serve the request. */
function nextSpanFor(range: HeapRange, { bytes, isForPages }: Shortage): Span | undefined {
  if (isForPages || range.views.control[Control.Table] === 0) return undefined;
  const spans = freeSpans(range);
  return spans.findIndex(({ start, end }) => end - start >= bytes) > 0 ? spans[1] : undefined;
}

/** The bytes that `makeRoom` would leave behind the break, where nothing can obtain them any more. */
export function bytesToSkip(range: HeapRange, shortage: Shortage): number {
  const { control } = range.views;
  return nextSpanFor(range, shortage) ? control[Control.Ceiling] - control[Control.Break] : 0;
}

/** Takes one step towards serving a request: moves the break past an obstacle, or grows the memory. False if neither helps. */
export function makeRoom(range: HeapRange, shortage: Shortage): boolean {
  const { control, end } = range.views;
  // Another thread may have got there first.
  if (shortage.progress !== progressOf(end, control)) return true;
  const stop = nextSpanFor(range, shortage);
  if (stop) {
    control[Control.Skipped] += stop.start - control[Control.Break];
    control[Control.Ceiling] = stop.end;
    control[Control.Break] = stop.start;
    return true;
  }
  if (!range.growth) return false;
  const [{ start }] = freeSpans(range).slice(-1);
  return range.grow(shortage.bytes, end - (shortage.isForPages ? roundUp(start, Limit.PageBytes) : start));
}

/** Has a strategy take, and at once free, the bytes that the break is about to skip, so that it can still use them later. */
export function reclaim(
  { malloc, free }: { malloc(size: number): number; free(payload: number): void },
  toSkip: () => number,
): void {
  const taken: number[] = [];
  let size: number = Limit.MaxEnd;
  for (let tries = 0; tries < Reclaim.Tries; tries++) {
    size = Math.min(size, toSkip() - Reclaim.MarginBytes);
    if (size < Reclaim.MarginBytes) break;
    const payload = malloc(size);
    taken.push(payload);
    if (payload === 0) size >>= 1;
  }
  for (const payload of taken) free(payload);
}
