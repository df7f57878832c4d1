import type { Point } from '../space/search-space.js';
import { pick } from './draws.js';
import { firstOpen, type Proposal, type SearchState } from './sampler.js';

const POPULATION = 20;
const ELITE = 3;
const CROSSOVER = 0.5;

/** Differential evolution: moves one of the best trials by the difference between two other good ones. */
export function sampleByEvolution(state: SearchState): Proposal | undefined {
  const { space, ranked, random } = state;
  const population = ranked.slice(0, POPULATION).map(({ point }) => point);
  return firstOpen(state, 'evolution', (): Point => {
    const child = pick(population.slice(0, ELITE), random).slice();
    const from = pick(population, random);
    const to = pick(population, random);
    const weight = 0.5 + 0.5 * random();
    const forced = pick(space.varied, random);
    for (const axis of space.varied) {
      if (axis !== forced && random() >= CROSSOVER) continue;
      const shift = weight * (to[axis] - from[axis]);
      child[axis] = space.axes[axis].isOrdered && !Number.isNaN(shift) ? child[axis] + shift : to[axis];
    }
    return child;
  });
}
