import type { Point, SearchSpace } from '../../space/search-space.js';
import { CHOICE_GAP, placeOf } from '../distance.js';
import { addScaled, dot, matrix } from './cholesky.js';

/** Each turn gives up this share of every coupling, so that one stays only while the trials bear it out. */
const FADING = 0.03;
/** Couplings are rounded to multiples of one over this, which keeps a journal's lines short. */
const RESOLUTION = 1e4;
/** An axis counts in full while the log of its length scale is within this of the shortest. */
const RELEVANCE_SLACK = 1.3;

/** left·rightᵀ. */
function product(left: readonly Float64Array[], right: readonly Float64Array[]): Float64Array[] {
  const rows = matrix(left.length, left.length);
  for (let i = 0; i < rows.length; i++)
    for (let j = 0; j < rows.length; j++) rows[i][j] = dot(left[i], right[j]);
  return rows;
}

/** How much each varied axis matters, from 0 to 1, as a weight on its squared gap. */
export function relevanceFrom(logLengths: readonly number[]): Float64Array {
  const longestInFull = Math.min(...logLengths) + RELEVANCE_SLACK;
  return new Float64Array(logLengths.map((length) => Math.min(1, Math.exp(2 * (longestInFull - length)))));
}

/** How many axes matter, in effect. */
export function dimensionsOf(relevance: Float64Array): number {
  return relevance.reduce((sum, weight) => sum + weight, 0);
}

/**
 * How far apart two points are to the objective. With u their gap in units of each varied axis's length scale,
 * the squared distance is uᵀ·C·u. C has ones on its diagonal, and its other entries couple the ordered axes,
 * which lets a model follow a valley that runs across them.
 */
export class Metric {
  readonly space: SearchSpace;
  readonly logLengths: readonly number[];
  /** The entries of C below its diagonal, row by row. Empty when it couples nothing. */
  readonly couplings: readonly number[];
  /** By varied axis. */
  readonly isOrdered: readonly boolean[];
  /** One over each length scale. */
  readonly scales: Float64Array;
  readonly #rows: readonly Float64Array[];

  constructor(space: SearchSpace, logLengths: readonly number[], couplings: readonly number[] = []) {
    this.space = space;
    this.logLengths = logLengths;
    this.couplings = couplings;
    this.isOrdered = space.varied.map((axis) => space.axes[axis].isOrdered);
    this.scales = new Float64Array(logLengths.map((logLength) => Math.exp(-logLength)));
    const rows = matrix(logLengths.length, logLengths.length);
    for (let i = 0, next = 0; i < rows.length; i++) {
      rows[i][i] = 1;
      for (let j = 0; j < i && next < couplings.length; j++, next++) {
        rows[i][j] = couplings[next];
        rows[j][i] = couplings[next];
      }
    }
    this.#rows = rows;
  }

  /** What two different values of a choice add to the squared distance. */
  mismatchOf(index: number): number {
    return CHOICE_GAP * this.scales[index] * this.scales[index];
  }

  /** Writes a point's u and C·u. */
  place(point: Point, scaled: Float64Array, coupled: Float64Array): void {
    const { varied } = this.space;
    for (let i = 0; i < varied.length; i++)
      scaled[i] = this.scales[i] * placeOf(point[varied[i]], this.isOrdered[i]);
    if (this.couplings.length === 0) coupled.set(scaled);
    else for (let i = 0; i < varied.length; i++) coupled[i] = dot(this.#rows[i], scaled);
  }

  /**
   * The metric with `logLengths`, after a step of C along the natural gradient. `twists` are the likelihood's
   * slopes against C. The step is C ← T·C·Tᵀ with T = I + pace·C·twists, which keeps C positive.
   */
  turned(logLengths: readonly number[], twists: readonly Float64Array[], pace: number): Metric {
    const turn = product(this.#rows, twists);
    let square = 0;
    for (let i = 0; i < turn.length; i++)
      for (let j = 0; j < turn.length; j++) square += turn[i][j] * turn[j][i];
    const factor = Math.min(pace, 0.5 / Math.sqrt(square));
    if (!(factor > 0)) return new Metric(this.space, logLengths, this.couplings);
    turn.forEach((row, i) => {
      addScaled(row, row, factor - 1, row.length);
      row[i] += 1;
    });
    const next = product(product(turn, this.#rows), turn);
    const couplings: number[] = [];
    for (let i = 0; i < next.length; i++) {
      for (let j = 0; j < i; j++) {
        const coupling = ((1 - FADING) * next[i][j]) / Math.sqrt(next[i][i] * next[j][j]);
        // Adding 0 turns −0 into the 0 that a journal would give back.
        couplings.push(Math.round(RESOLUTION * coupling) / RESOLUTION + 0);
      }
    }
    // The length scales take over the diagonal.
    return new Metric(
      this.space,
      logLengths.map((length, i) => length - 0.5 * Math.log(next[i][i])),
      couplings,
    );
  }
}
