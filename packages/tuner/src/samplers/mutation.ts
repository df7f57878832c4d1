// Samplers that make a new point by changing good ones.
import type { Point } from '../space/search-space.js';
import { normal, pick, pickIndex } from './draws.js';
import { firstOpen, type Proposal, type SearchState } from './sampler.js';
import { learntRelevance } from './surrogate/settings.js';

const NUDGE = 0.1;
const REDRAW_CHANCE = 0.5;
/** How often the parameter is any at all, since one that seems not to matter may matter elsewhere. */
const BLIND_CHANCE = 0.25;
/** With more values than this, a parameter is as good as continuous. */
const MOST_STEPS = 1024;

/** Greedy mutation: redraws or nudges a parameter of the best trial, and more of them as those run out. */
export function sampleByMutation(state: SearchState): Proposal | undefined {
  const { space, history, ranked, random } = state;
  const best = ranked[0].point;
  const active = space.varied.filter((axis) => !Number.isNaN(best[axis]));
  const relevance = learntRelevance(space, history);
  const odds = active.map((axis) => Math.sqrt(relevance[space.varied.indexOf(axis)]));
  return firstOpen(state, 'mutation', (attempt: number): Point => {
    const child = best.slice();
    for (let change = 0; change <= attempt >> 2; change++) {
      const axis = random() < BLIND_CHANCE ? pick(active, random) : active[pickIndex(odds, random)];
      const { isOrdered, count } = space.axes[axis];
      const isNudged = isOrdered && random() >= REDRAW_CHANCE;
      child[axis] = isNudged ? child[axis] + Math.max(NUDGE, 1 / count) * normal(random) : random();
    }
    return child;
  });
}

/** The best trial with one stepped parameter at its next value, which finds the very edge of a cliff. */
export function sampleNextValue(state: SearchState): Proposal | undefined {
  const { space, ranked, random } = state;
  const best = ranked[0].point;
  const stepped = space.varied.filter(
    (axis) => space.axes[axis].isOrdered && space.axes[axis].count <= MOST_STEPS && !Number.isNaN(best[axis]),
  );
  if (stepped.length === 0) return undefined;
  return firstOpen(state, 'step', (): Point => {
    const child = best.slice();
    const axis = pick(stepped, random);
    child[axis] = space.axes[axis].beside(best[axis], random() < 0.5 ? -1 : 1);
    return child;
  });
}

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
