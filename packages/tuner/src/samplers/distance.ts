import type { Point, SearchSpace } from '../space/search-space.js';

/** Two different choices count as this far apart, squared, where a whole ordered axis counts as 1. */
export const CHOICE_GAP = 0.25;

/** A parameter that does not matter sits at its middle, or for a choice at a value of its own. */
export function placeOf(unit: number, isOrdered: boolean): number {
  return Number.isNaN(unit) ? (isOrdered ? 0.5 : -1) : unit;
}

export function squaredDistance({ varied, axes }: SearchSpace, a: Point, b: Point): number {
  let sum = 0;
  for (let index = 0; index < varied.length; index++) {
    const axis = varied[index];
    const { isOrdered } = axes[axis];
    const gap = placeOf(a[axis], isOrdered) - placeOf(b[axis], isOrdered);
    if (gap !== 0) sum += isOrdered ? gap * gap : CHOICE_GAP;
  }
  return sum;
}

/** Infinity when there are no others. */
export function squaredDistanceToNearest(space: SearchSpace, point: Point, others: readonly Point[]): number {
  let least = Infinity;
  for (const other of others) least = Math.min(least, squaredDistance(space, point, other));
  return least;
}
