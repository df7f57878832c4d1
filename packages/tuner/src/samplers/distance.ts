import type { Point, SearchSpace } from '../space/search-space.js';

/** Two different choices count as this far apart, squared, where a whole ordered axis counts as 1. */
export const CHOICE_GAP = 0.25;

/** A parameter that does not matter sits at its middle, or for a choice at a value of its own. */
export function placeOf(unit: number, isOrdered: boolean): number {
  return Number.isNaN(unit) ? (isOrdered ? 0.5 : -1) : unit;
}

/** `weights` are by varied axis. */
export function squaredDistance(
  { varied, axes }: SearchSpace,
  a: Point,
  b: Point,
  weights?: Float64Array,
): number {
  let sum = 0;
  for (let index = 0; index < varied.length; index++) {
    const axis = varied[index];
    const { isOrdered } = axes[axis];
    const gap = placeOf(a[axis], isOrdered) - placeOf(b[axis], isOrdered);
    if (gap !== 0) sum += (weights ? weights[index] : 1) * (isOrdered ? gap * gap : CHOICE_GAP);
  }
  return sum;
}

/** The `count` nearest of `items`, nearest first. */
export function nearest<T extends { readonly point: Point }>(
  space: SearchSpace,
  centre: Point,
  items: readonly T[],
  count: number,
  weights?: Float64Array,
): T[] {
  const squares = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) squares[i] = squaredDistance(space, centre, items[i].point, weights);
  // Sorting plain numbers is much quicker than sorting by a comparison.
  const limit = squares.slice().sort()[Math.min(Math.floor(count), items.length) - 1];
  const within: number[] = [];
  for (let i = 0; i < items.length; i++) if (squares[i] <= limit) within.push(i);
  return within
    .sort((a, b) => squares[a] - squares[b])
    .slice(0, count)
    .map((index) => items[index]);
}

/** Infinity when there are no others. */
export function squaredDistanceToNearest(space: SearchSpace, point: Point, others: readonly Point[]): number {
  let least = Infinity;
  for (const other of others) least = Math.min(least, squaredDistance(space, point, other));
  return least;
}
