import { InputError, type ParamValue } from '@heapsmith/heap-core';
import type { Point, SearchSpace } from '../space/search-space.js';
import type { Proposal, Sampler, SearchState } from './sampler.js';

/** Finer than this, neighbouring real numbers no longer make different configurations worth a walk. */
const MAX_LEVELS: number = 2 ** 22;

/**
 * Walks ever finer grids: 3 levels an axis, then 5, 9 and so on, so points come up more than once.
 * It ends after a grid that held every configuration.
 */
function* walkGrids(space: SearchSpace): Generator<Point, void> {
  const point = space.blankPoint();
  for (let levels = 3, isCoarse = true; isCoarse && levels < MAX_LEVELS; levels = 2 * levels - 1) {
    isCoarse = false;
    const spreads: ParamValue[][] = [];
    function* walkFrom(index: number): Generator<Point, void> {
      if (index === point.length) {
        yield point.slice();
      } else if (space.isActive(index, point)) {
        const axis = space.axes[index];
        spreads[index] ??= axis.spread(levels);
        isCoarse ||= spreads[index].length < axis.count;
        for (const value of spreads[index]) {
          point[index] = axis.unitOf(value);
          yield* walkFrom(index + 1);
        }
      } else {
        point[index] = Number.NaN;
        yield* walkFrom(index + 1);
      }
    }
    yield* walkFrom(0);
  }
}

/** Closed points in a row, beyond those already tried, after which the walk is hopeless. */
const PATIENCE = 500_000;

/** Gives up only when no open point is left. A closed point never reopens, so the walk never turns back. */
export function gridSampler(): Sampler {
  let walk: Generator<Point, void> | undefined;
  return (state: SearchState): Proposal | undefined => {
    walk ??= walkGrids(state.space);
    for (let skipped = 0; skipped < PATIENCE + 32 * state.history.length; skipped++) {
      const { done, value: point } = walk.next();
      if (done) return undefined;
      if (state.isOpen(point)) return { point, technique: 'grid' };
    }
    throw new InputError(
      `The constraints rejected ${PATIENCE} configurations in a row. Loosen them, or narrow the space.`,
    );
  };
}
