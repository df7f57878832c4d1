import { InputError } from '@heapsmith/heap-core';
import { walkGrids } from '../space/grid-walk.js';
import type { Point } from '../space/search-space.js';
import type { Proposal, Sampler, SearchState } from './sampler.js';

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
