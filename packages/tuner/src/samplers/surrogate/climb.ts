import type { Point } from '../../space/search-space.js';
import type { SearchState } from '../sampler.js';

/** A box around a point. */
export interface Region {
  readonly centre: Point;
  /** Half its width, by axis. */
  readonly radii: Float64Array;
}

const PROBES = 14;
const STEPS = 32;
const HINT_REACH = 0.2;
/** How many axes one move changes, on average. */
const AXES_A_MOVE = 3;

class Climber {
  readonly #state: SearchState;
  readonly #region: Region;
  readonly #score: (point: Point) => number;
  /** Those that matter at the centre. */
  readonly #axes: readonly number[];
  readonly #candidate: Point;
  readonly #best: Point;
  readonly #previous: Point;
  #bestScore: number = -Infinity;

  constructor(state: SearchState, region: Region, score: (point: Point) => number) {
    this.#state = state;
    this.#region = region;
    this.#score = score;
    this.#axes = state.space.varied.filter((axis) => !Number.isNaN(region.centre[axis]));
    this.#candidate = region.centre.slice();
    this.#best = region.centre.slice();
    this.#previous = region.centre.slice();
  }

  #shift(axis: number, distance: number): void {
    const { centre, radii } = this.#region;
    const offset = this.#candidate[axis] + distance - centre[axis];
    this.#candidate[axis] = centre[axis] + Math.max(-radii[axis], Math.min(offset, radii[axis]));
  }

  /** A random move, of up to twice `reach` times the region's radius. */
  #wander(from: Point, reach: number): void {
    const { space, random } = this.#state;
    const axes = this.#axes;
    const forced = Math.floor(random() * axes.length);
    this.#candidate.set(from);
    for (let index = 0; index < axes.length; index++) {
      if (index !== forced && axes.length > AXES_A_MOVE && random() * axes.length >= AXES_A_MOVE) continue;
      const axis = axes[index];
      const { isOrdered, count } = space.axes[axis];
      if (isOrdered)
        this.#shift(
          axis,
          2 * (random() - random()) * Math.max(reach * this.#region.radii[axis], 0.6 / count),
        );
      else if (index === forced || random() < reach) this.#candidate[axis] = random();
    }
  }

  /** The last move that paid, again and further, which follows a narrow valley. */
  #stride(): void {
    this.#candidate.set(this.#best);
    for (const axis of this.#axes) {
      if (this.#state.space.axes[axis].isOrdered)
        this.#shift(axis, 1.5 * (this.#best[axis] - this.#previous[axis]) || 0);
    }
  }

  #pays(): boolean {
    const state = this.#state;
    const score = this.#score(state.space.settle(this.#candidate, state.random));
    if (!(score > this.#bestScore && state.isOpen(this.#candidate))) return false;
    this.#previous.set(this.#best);
    this.#best.set(this.#candidate);
    this.#bestScore = score;
    return true;
  }

  run(hint: Point): Point | undefined {
    this.#candidate.set(hint);
    let reach = this.#pays() ? HINT_REACH : 1;
    for (let probe = 0; probe < PROBES; probe++) {
      const probeReach = 0.01 ** this.#state.random();
      this.#wander(this.#region.centre, probeReach);
      if (this.#pays()) reach = probeReach / 2;
    }
    let isStriding = false;
    for (let step = 0; step < STEPS; step++) {
      if (isStriding) this.#stride();
      else this.#wander(this.#best, reach);
      const hasPaid = this.#pays();
      if (!isStriding) reach = Math.min(1, reach * (hasPaid ? 1.4 : 0.85));
      isStriding = hasPaid;
    }
    return this.#bestScore > -Infinity ? this.#best : undefined;
  }
}

/** The open point with the highest score that a short search of the region finds: `hint` and some probes, then a hill climb. */
export function climb(
  state: SearchState,
  region: Region,
  hint: Point,
  score: (point: Point) => number,
): Point | undefined {
  return new Climber(state, region, score).run(hint);
}
