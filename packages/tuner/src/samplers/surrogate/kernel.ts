// Each loop is a small function of its own. V8 optimises those within the first trials, and a large one only
// when a short study is nearly over.
import type { Point, SearchSpace } from '../../space/search-space.js';
import { CHOICE_GAP, placeOf } from '../distance.js';

/** Writes the squared gaps from `place` to the first `count` of `column`, times `weight`, and adds them to `sums`. */
function addGaps(
  sums: Float64Array,
  gaps: Float64Array,
  column: Float64Array,
  place: number,
  weight: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    const gap = column[i] - place;
    gaps[i] = weight * gap * gap;
    sums[i] += gaps[i];
  }
}

/** The same for a choice. */
function addMismatches(
  sums: Float64Array,
  gaps: Float64Array,
  column: Float64Array,
  place: number,
  weight: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    gaps[i] = column[i] === place ? 0 : weight * CHOICE_GAP;
    sums[i] += gaps[i];
  }
}

/** Turns squared distances into correlations, and writes each one's slope against a log length, per unit of gap. */
function matern(row: Float64Array, slopes: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) {
    const r = Math.sqrt(5 * row[i]);
    const decay = Math.exp(-r);
    row[i] = (1 + r + (r * r) / 3) * decay;
    slopes[i] = (5 / 3) * (1 + r) * decay;
  }
}

/** The Matérn 5/2 kernel between any point and some fixed ones, with a length scale for each varied axis. */
export class Kernel {
  /** After `correlate`, a correlation's derivative by an axis's log length is `slopes[i] * gaps[axis][i]`. */
  readonly slopes: Float64Array;
  readonly gaps: readonly Float64Array[];
  readonly #space: SearchSpace;
  readonly #columns: readonly Float64Array[];
  readonly #weights: Float64Array;
  readonly #row: Float64Array;

  constructor(space: SearchSpace, points: readonly Point[], logLengths: readonly number[]) {
    this.#space = space;
    this.#columns = space.varied.map(
      (axis) => new Float64Array(points.map((point) => placeOf(point[axis], space.axes[axis].isOrdered))),
    );
    this.#weights = new Float64Array(logLengths.map((logLength) => Math.exp(-2 * logLength)));
    this.#row = new Float64Array(points.length);
    this.slopes = new Float64Array(points.length);
    this.gaps = space.varied.map(() => new Float64Array(points.length));
  }

  /** The correlations of `point` with the first `count` fixed points, then zeros. The next call overwrites them. */
  correlate(point: Point, count: number): Float64Array {
    const { varied, axes } = this.#space;
    const row = this.#row.fill(0);
    for (let index = 0; index < varied.length; index++) {
      const { isOrdered } = axes[varied[index]];
      const add = isOrdered ? addGaps : addMismatches;
      add(
        row,
        this.gaps[index],
        this.#columns[index],
        placeOf(point[varied[index]], isOrdered),
        this.#weights[index],
        count,
      );
    }
    matern(row, this.slopes, count);
    return row;
  }
}
