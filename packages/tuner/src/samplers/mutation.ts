import type { Point } from '../space/search-space.js';
import { normal, pick } from './draws.js';
import { firstOpen, type Proposal, type SearchState } from './sampler.js';

const NUDGE = 0.1;
const REDRAW_CHANCE = 0.5;

/** Greedy mutation: redraws or nudges a parameter of the best trial, and more of them as those run out. */
export function sampleByMutation(state: SearchState): Proposal | undefined {
  const { space, ranked, random } = state;
  const best = ranked[0].point;
  const active = space.varied.filter((axis) => !Number.isNaN(best[axis]));
  return firstOpen(state, 'mutation', (attempt: number): Point => {
    const child = best.slice();
    for (let change = 0; change <= attempt >> 2; change++) {
      const axis = pick(active, random);
      const { isOrdered, count } = space.axes[axis];
      const isNudged = isOrdered && random() >= REDRAW_CHANCE;
      child[axis] = isNudged ? child[axis] + Math.max(NUDGE, 1 / count) * normal(random) : random();
    }
    return child;
  });
}
