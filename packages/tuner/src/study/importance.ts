import { seededRandom } from '@heapsmith/heap-core/internal';
import { pick } from '../samplers/draws.js';
import type { Point, Random, SearchSpace } from '../space/search-space.js';

export interface Outcome {
  readonly point: Point;
  readonly value: number;
}

const TREES = 24;
const LEAST_TO_SPLIT = 6;
const CUTS_AN_AXIS = 4;

interface Split {
  readonly axis: number;
  readonly goesLeft: (outcome: Outcome) => boolean;
  /** The fall in the sum of squared errors. */
  readonly gain: number;
}

/** A cut at a random trial. Trials in which the axis does not matter have no say in its gain. */
function randomSplit(space: SearchSpace, axis: number, outcomes: readonly Outcome[], random: Random): Split {
  const cut = pick(outcomes, random).point[axis];
  const { isOrdered } = space.axes[axis];
  const goesLeft = ({ point }: Outcome): boolean => (isOrdered ? point[axis] <= cut : point[axis] === cut);
  const counts = [0, 0];
  const sums = [0, 0];
  for (const outcome of outcomes) {
    if (Number.isNaN(outcome.point[axis])) continue;
    const side = Number(goesLeft(outcome));
    counts[side]++;
    sums[side] += outcome.value;
  }
  const gap = sums[0] / counts[0] - sums[1] / counts[1];
  return { axis, goesLeft, gain: (gap * gap * counts[0] * counts[1]) / (counts[0] + counts[1]) || 0 };
}

/**
 * Each varied parameter's share of the variance that a forest of randomised regression trees explains,
 * largest first. The shares sum to 1, or are all 0 when the trials show no differences.
 */
export function importanceOf(space: SearchSpace, outcomes: readonly Outcome[]): Record<string, number> {
  const random = seededRandom(0);
  const gains = new Float64Array(space.axes.length);
  // On a scale of 1, no square overflows or vanishes.
  const scale = outcomes.reduce((most, { value }) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
  const offset = outcomes[0]?.value / scale;
  const centred = outcomes.map(({ point, value }) => ({ point, value: value / scale - offset }));
  const nodes: (readonly Outcome[])[] = Array(TREES).fill(centred);
  // However few the trials, the root is split, or every share would be 0.
  const leastToSplit = Math.max(2, Math.min(LEAST_TO_SPLIT, outcomes.length));
  for (let node = nodes.pop(); node; node = nodes.pop()) {
    if (node.length < leastToSplit) continue;
    let best: Split | undefined;
    for (let cut = 0; cut < CUTS_AN_AXIS * space.varied.length; cut++) {
      const split = randomSplit(space, space.varied[cut % space.varied.length], node, random);
      if (split.gain > (best?.gain ?? 0)) best = split;
    }
    if (!best) continue;
    const { axis, gain, goesLeft } = best;
    gains[axis] += gain;
    nodes.push(
      node.filter(goesLeft),
      node.filter((outcome) => !goesLeft(outcome)),
    );
  }
  const total = gains.reduce((sum, gain) => sum + gain, 0);
  const axes = space.varied.toSorted((a, b) => gains[b] - gains[a]);
  return Object.fromEntries(axes.map((axis) => [space.names[axis], gains[axis] / total || 0]));
}
