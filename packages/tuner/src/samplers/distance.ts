import type { Point, SearchSpace } from '../space/search-space.js';

/** Two different choices count as this far apart, squared, where a whole ordered axis counts as 1. */
const CHOICE_GAP = 0.25;

/** The squared gap on one axis. An ordered parameter that does not matter sits at its middle. */
export function squaredGap(a: number, b: number, isOrdered: boolean): number {
  if (isOrdered) {
    const gap = (Number.isNaN(a) ? 0.5 : a) - (Number.isNaN(b) ? 0.5 : b);
    return gap * gap;
  }
  return a === b || (Number.isNaN(a) && Number.isNaN(b)) ? 0 : CHOICE_GAP;
}

export function squaredDistance(space: SearchSpace, a: Point, b: Point): number {
  let sum = 0;
  for (const index of space.varied) sum += squaredGap(a[index], b[index], space.axes[index].isOrdered);
  return sum;
}

/** Infinity when there are no others. */
export function squaredDistanceToNearest(space: SearchSpace, point: Point, others: readonly Point[]): number {
  let least = Infinity;
  for (const other of others) least = Math.min(least, squaredDistance(space, point, other));
  return least;
}
