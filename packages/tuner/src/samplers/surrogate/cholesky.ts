/** In four sums, so that no addition waits for the one before. */
export function dot(a: Float64Array, b: Float64Array, count: number = a.length): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let index = 0;
  for (; index + 3 < count; index += 4) {
    first += a[index] * b[index];
    second += a[index + 1] * b[index + 1];
    third += a[index + 2] * b[index + 2];
    fourth += a[index + 3] * b[index + 3];
  }
  for (; index < count; index++) first += a[index] * b[index];
  return first + second + third + fourth;
}

/** Adds `factor` times the first `count` of `from` to `to`. */
export function addScaled(to: Float64Array, from: Float64Array, factor: number, count: number): void {
  for (let index = 0; index < count; index++) to[index] += factor * from[index];
}

/** Writes row `i` of L⁻¹, given row `i` of L and the earlier rows of L⁻¹. */
function invertRow(lowerRow: Float64Array, rows: readonly Float64Array[], i: number): void {
  rows[i][i] = 1 / lowerRow[i];
  for (let k = 0; k < i; k++) addScaled(rows[i], rows[k], -lowerRow[k] / lowerRow[i], k + 1);
}

/** Replaces row `i` of L⁻¹ with that of L⁻ᵀ·L⁻¹, which needs only this row and later ones. */
function multiplyRow(rows: readonly Float64Array[], i: number): void {
  const row = rows[i];
  const diagonal = row[i];
  for (let j = 0; j <= i; j++) row[j] *= diagonal;
  for (let k = i + 1; k < rows.length; k++) addScaled(row, rows[k], rows[k][i], i + 1);
}

/** The rows of a matrix of zeros, in one allocation. */
export function matrix(height: number, width: number): Float64Array[] {
  const cells = new Float64Array(height * width);
  const rows: Float64Array[] = [];
  for (let i = 0; i < height; i++) rows.push(cells.subarray(i * width, (i + 1) * width));
  return rows;
}

/** A symmetric positive-definite matrix as L·Lᵀ, built a row at a time. */
export class Cholesky {
  size: number = 0;
  readonly #lower: Float64Array[];
  readonly #leastPivot: number;

  /** A pivot that rounding has ruined is raised to `leastPivot`. */
  constructor(capacity: number, leastPivot: number) {
    this.#lower = matrix(capacity, capacity);
    this.#leastPivot = leastPivot;
  }

  /** `entries` are the new row's, left of its diagonal. */
  addRow(entries: Float64Array, diagonal: number): void {
    const index = this.size;
    const row = this.#lower[index];
    for (let i = 0; i < index; i++) row[i] = entries[i];
    this.whiten(row);
    row[index] = Math.sqrt(Math.max(diagonal - dot(row, row, index), this.#leastPivot));
    this.size++;
  }

  /** Replaces `vector` with L⁻¹·vector. */
  whiten(vector: Float64Array): Float64Array {
    for (let i = 0; i < this.size; i++) {
      const row = this.#lower[i];
      vector[i] = (vector[i] - dot(row, vector, i)) / row[i];
    }
    return vector;
  }

  /** Replaces `vector` with L⁻ᵀ·vector. After `whiten`, this solves the whole system. */
  backSolve(vector: Float64Array): Float64Array {
    for (let i = this.size - 1; i >= 0; i--) {
      vector[i] /= this.#lower[i][i];
      addScaled(vector, this.#lower[i], -vector[i], i);
    }
    return vector;
  }

  /** The rows of the matrix's inverse, up to the diagonal. */
  inverse(): Float64Array[] {
    const rows = matrix(this.size, this.size);
    for (let i = 0; i < rows.length; i++) invertRow(this.#lower[i], rows, i);
    for (let i = 0; i < rows.length; i++) multiplyRow(rows, i);
    return rows;
  }
}
