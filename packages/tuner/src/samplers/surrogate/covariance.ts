// Each loop is a small function of its own. V8 optimises those within the first trials, and a large one only
// when a short study is nearly over.
import type { Point } from '../../space/search-space.js';
import { Cholesky, matrix } from './cholesky.js';
import type { Metric } from './metric.js';

/** Adds the squared gaps from `place` to the first `count` of `column` to `sums`, each as u·(C·u): see Metric. */
function addGaps(
  sums: Float64Array,
  column: Float64Array,
  place: number,
  coupledColumn: Float64Array,
  coupledPlace: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) sums[i] += (column[i] - place) * (coupledColumn[i] - coupledPlace);
}

/** The same for a choice. */
function addMismatches(
  sums: Float64Array,
  column: Float64Array,
  place: number,
  weight: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) if (column[i] !== place) sums[i] += weight;
}

/** Turns squared distances into correlations, and writes how fast each falls with half its squared distance. */
function matern(row: Float64Array, slopes: Float64Array, count: number): void {
  for (let i = 0; i < count; i++) {
    // Rounding can leave a distance just below 0.
    const r = Math.sqrt(5 * Math.abs(row[i]));
    const decay = Math.exp(-r);
    row[i] = (1 + r + (r * r) / 3) * decay;
    slopes[i] = (5 / 3) * (1 + r) * decay;
  }
}

function sumOfPulls(strengths: Float64Array, column: Float64Array, place: number, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += strengths[i] * (column[i] - place);
  return sum;
}

function startsWith<T>(whole: readonly T[], start: readonly T[]): boolean {
  return start.every((item, index) => item === whole[index]);
}

/** The Matérn 5/2 correlations among a growing list of points, factorised. */
export class Covariance {
  readonly metric: Metric;
  /** The noise's share of the variance. */
  readonly noise: number;
  readonly points: Point[] = [];
  readonly factor: Cholesky;
  /** Of the last correlations: see `matern`. */
  readonly slopes: Float64Array;
  /** The points' u, by varied axis: see Metric. */
  readonly columns: readonly Float64Array[];
  readonly #coupledColumns: readonly Float64Array[];
  readonly #scaled: Float64Array;
  readonly #coupled: Float64Array;
  readonly #row: Float64Array;

  constructor(metric: Metric, noise: number, capacity: number) {
    const axisCount = metric.logLengths.length;
    this.metric = metric;
    this.noise = noise;
    this.factor = new Cholesky(capacity, noise);
    this.columns = matrix(axisCount, capacity);
    this.#coupledColumns = matrix(axisCount, capacity);
    [this.#scaled, this.#coupled] = matrix(2, axisCount);
    [this.#row, this.slopes] = matrix(2, capacity);
  }

  /** Whether `extendTo` gives the covariance that these describe. */
  leadsTo({ logLengths, couplings }: Metric, noise: number, points: readonly Point[]): boolean {
    return (
      noise === this.noise &&
      points.length <= this.#row.length &&
      startsWith(points, this.points) &&
      startsWith(logLengths, this.metric.logLengths) &&
      couplings.length === this.metric.couplings.length &&
      startsWith(couplings, this.metric.couplings)
    );
  }

  extendTo(points: readonly Point[]): this {
    for (let count = this.points.length; count < points.length; count++) {
      this.factor.addRow(this.correlate(points[count], count), 1 + this.noise);
      for (let index = 0; index < this.columns.length; index++) {
        this.columns[index][count] = this.#scaled[index];
        this.#coupledColumns[index][count] = this.#coupled[index];
      }
      this.points.push(points[count]);
    }
    return this;
  }

  /** Adds one varied axis's part of the squared distances that `correlate` last took. */
  addAxis(sums: Float64Array, index: number, count: number): void {
    const column = this.columns[index];
    const place = this.#scaled[index];
    if (this.metric.isOrdered[index])
      addGaps(sums, column, place, this.#coupledColumns[index], this.#coupled[index], count);
    else addMismatches(sums, column, place, this.metric.mismatchOf(index), count);
  }

  /** The correlations of `point` with the first `count` points. The next call overwrites them. */
  correlate(point: Point, count: number): Float64Array {
    const row = this.#row.fill(0);
    this.metric.place(point, this.#scaled, this.#coupled);
    for (let index = 0; index < this.columns.length; index++) this.addAxis(row, index, count);
    matern(row, this.slopes, count);
    return row;
  }

  /** Writes the slope of the last correlations' dot product with `factors`, by ordered axis. */
  writeGradient(gradient: Point, factors: Float64Array): void {
    const { varied } = this.metric.space;
    const count = this.points.length;
    for (let i = 0; i < count; i++) this.slopes[i] *= factors[i];
    for (let index = 0; index < varied.length; index++) {
      gradient[varied[index]] =
        this.metric.scales[index] *
        sumOfPulls(this.slopes, this.#coupledColumns[index], this.#coupled[index], count);
    }
  }
}
