import { clamp } from '../../space/axis.js';
import type { Point } from '../../space/search-space.js';
import { pick } from '../draws.js';
import type { SearchState } from '../sampler.js';

/** A box around a point. */
export interface Region {
  readonly centre: Point;
  /** Half its width, by axis. */
  readonly radii: Float64Array;
}

const PROBES = 30;
const STEPS = 70;
/** How many axes one move changes, on average. */
const AXES_A_MOVE = 3;

/** The open point with the highest score that a short search of the region finds: probes, then a hill climb. */
export function climb(
  state: SearchState,
  region: Region,
  score: (point: Point) => number,
): Point | undefined {
  const { space, random } = state;
  const { centre, radii } = region;
  const candidate = space.blankPoint();
  const best = centre.slice();
  const stride = new Float64Array(centre.length);
  let bestScore = -Infinity;

  const move = (from: Point, reach: number): void => {
    candidate.set(from);
    const forced = pick(space.varied, random);
    for (const axis of space.varied) {
      if (axis !== forced && random() * space.varied.length >= AXES_A_MOVE) continue;
      const { isOrdered, count } = space.axes[axis];
      if (isOrdered)
        candidate[axis] += 2 * (random() - random()) * Math.max(reach * radii[axis], 0.6 / count);
      else if (axis === forced || random() < reach) candidate[axis] = random();
    }
  };
  const isAccepted = (): boolean => {
    for (const axis of space.varied) {
      if (!space.axes[axis].isOrdered || Number.isNaN(centre[axis])) continue;
      candidate[axis] = clamp(candidate[axis], centre[axis] - radii[axis], centre[axis] + radii[axis]);
    }
    const value = score(space.settle(candidate, random));
    if (!(value > bestScore && state.isOpen(candidate))) return false;
    for (const axis of space.varied)
      stride[axis] = space.axes[axis].isOrdered ? candidate[axis] - best[axis] || 0 : 0;
    best.set(candidate);
    bestScore = value;
    return true;
  };

  let reach = 1;
  for (let probe = 0; probe < PROBES; probe++) {
    const probeReach = 0.01 ** random();
    move(centre, probeReach);
    if (isAccepted()) reach = probeReach / 2;
  }
  let isStriding = false;
  for (let step = 0; step < STEPS; step++) {
    // A move that paid is tried again, and further, which follows a narrow valley.
    if (isStriding)
      for (let axis = 0; axis < best.length; axis++) candidate[axis] = best[axis] + 1.5 * stride[axis];
    else move(best, reach);
    const hasPaid = isAccepted();
    if (!isStriding) reach = Math.min(1, reach * (hasPaid ? 1.4 : 0.88));
    isStriding = hasPaid;
  }
  return bestScore > -Infinity ? best : undefined;
}
