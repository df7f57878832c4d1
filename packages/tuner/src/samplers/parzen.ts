import { clamp } from '../space/axis.js';
import type { Point, Random, SearchSpace } from '../space/search-space.js';
import { normal, normalBelow } from './draws.js';

/**
 * A density over the space: one kernel on each point, over all axes jointly, and one broad prior kernel.
 * On an ordered axis a kernel is a truncated normal; on a choice it favours the point's own value.
 */
export class ParzenDensity {
  readonly #space: SearchSpace;
  /** The prior comes last. It is blank, and a blank coordinate stands for the prior on that axis. */
  readonly #centres: readonly Point[];
  /** By axis, then by kernel. */
  readonly #widths: Float64Array[] = [];
  readonly #logNorms: Float64Array[] = [];
  /** The chance that a kernel forgets its point's choice and picks any. */
  readonly #blur: number;

  constructor(space: SearchSpace, points: readonly Point[]) {
    this.#space = space;
    this.#centres = [...points, space.blankPoint()];
    this.#blur = 1 / Math.sqrt(points.length + 1);
    for (const axis of space.varied) {
      if (!space.axes[axis].isOrdered) continue;
      const widths = this.#neighbourGaps(axis);
      this.#widths[axis] = widths;
      this.#logNorms[axis] = widths.map((width, kernel) => {
        const mean = this.#mean(kernel, axis);
        return Math.log(width * (normalBelow((1 - mean) / width) - normalBelow(-mean / width)));
      });
    }
  }

  #mean(kernel: number, axis: number): number {
    const unit = this.#centres[kernel][axis];
    return Number.isNaN(unit) ? 0.5 : unit;
  }

  /** Each kernel's larger gap to a neighbour, kept wide enough to reach the next discrete value. */
  #neighbourGaps(axis: number): Float64Array {
    const centres = this.#centres;
    const order = [...centres.keys()].filter((kernel) => !Number.isNaN(centres[kernel][axis]));
    order.sort((a, b) => centres[a][axis] - centres[b][axis]);
    const least = Math.max(1 / Math.min(100, order.length + 2), 0.4 / this.#space.axes[axis].count);
    const widths = new Float64Array(centres.length).fill(1);
    order.forEach((kernel, rank) => {
      const here = centres[kernel][axis];
      const below = rank > 0 ? here - centres[order[rank - 1]][axis] : 0;
      const above = rank + 1 < order.length ? centres[order[rank + 1]][axis] - here : 0;
      widths[kernel] = clamp(Math.max(below, above), least, 1);
    });
    return widths;
  }

  /** A point that is yet to be settled. */
  draw(random: Random): Point {
    const kernel = Math.floor(random() * this.#centres.length);
    const point = this.#centres[kernel].slice();
    for (const axis of this.#space.varied) {
      if (this.#space.axes[axis].isOrdered) {
        do point[axis] = this.#mean(kernel, axis) + this.#widths[axis][kernel] * normal(random);
        while (point[axis] < 0 || point[axis] > 1);
      } else if (random() < this.#blur) {
        point[axis] = random();
      }
    }
    return point;
  }

  /** Up to a constant that depends only on which of the point's axes matter. */
  logDensity(point: Point): number {
    const centres = this.#centres;
    const terms = new Float64Array(centres.length);
    for (const axis of this.#space.varied) {
      const unit = point[axis];
      if (Number.isNaN(unit)) continue;
      const { isOrdered, count } = this.#space.axes[axis];
      if (isOrdered) {
        const widths = this.#widths[axis];
        const logNorms = this.#logNorms[axis];
        for (let kernel = 0; kernel < terms.length; kernel++) {
          const z = (unit - this.#mean(kernel, axis)) / widths[kernel];
          terms[kernel] -= 0.5 * z * z + logNorms[kernel];
        }
      } else {
        const same = Math.log(count * (1 - this.#blur) + this.#blur);
        const other = Math.log(this.#blur);
        for (let kernel = 0; kernel < terms.length; kernel++) {
          const own = centres[kernel][axis];
          if (!Number.isNaN(own)) terms[kernel] += own === unit ? same : other;
        }
      }
    }
    let largest = -Infinity;
    for (const term of terms) largest = Math.max(largest, term);
    let sum = 0;
    for (const term of terms) sum += Math.exp(term - largest);
    return largest + Math.log(sum / terms.length);
  }
}
