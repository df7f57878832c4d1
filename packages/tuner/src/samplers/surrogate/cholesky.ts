export function dot(a: Float64Array, b: Float64Array, count: number = a.length): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += a[index] * b[index];
  return sum;
}

/** Adds `factor` times the first `count` of `from` to `to`. */
export function addScaled(to: Float64Array, from: Float64Array, factor: number, count: number): void {
  for (let index = 0; index < count; index++) to[index] += factor * from[index];
}

function forwardSubstitute(rows: readonly Float64Array[], vector: Float64Array): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let sum = vector[i];
    for (let k = 0; k < i; k++) sum -= row[k] * vector[k];
    vector[i] = sum / row[i];
  }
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

/** The rows of a square matrix of zeros, in one allocation. */
function squareMatrix(size: number): Float64Array[] {
  const cells = new Float64Array(size * size);
  const rows: Float64Array[] = [];
  for (let i = 0; i < size; i++) rows.push(cells.subarray(i * size, (i + 1) * size));
  return rows;
}

/** A symmetric positive-definite matrix as L·Lᵀ. */
export class Cholesky {
  readonly #lower: Float64Array[] = [];

  /**
   * `fillRow` writes a row of the matrix up to its diagonal, and zeros beyond it.
   * A pivot that rounding has ruined is raised to `leastPivot`.
   */
  constructor(size: number, leastPivot: number, fillRow: (row: Float64Array, index: number) => void) {
    for (const row of squareMatrix(size)) {
      const index = this.#lower.length;
      fillRow(row, index);
      const diagonal = row[index];
      row[index] = 0;
      forwardSubstitute(this.#lower, row);
      row[index] = Math.sqrt(Math.max(diagonal - dot(row, row), leastPivot));
      this.#lower.push(row);
    }
  }

  /** Replaces `vector` with L⁻¹·vector. */
  whiten(vector: Float64Array): Float64Array {
    forwardSubstitute(this.#lower, vector);
    return vector;
  }

  /** Replaces `vector` with L⁻ᵀ·vector. After `whiten`, this solves the whole system. */
  backSolve(vector: Float64Array): Float64Array {
    for (let i = vector.length - 1; i >= 0; i--) {
      vector[i] /= this.#lower[i][i];
      addScaled(vector, this.#lower[i], -vector[i], i);
    }
    return vector;
  }

  /** The rows of the matrix's inverse, up to the diagonal. */
  inverse(): Float64Array[] {
    const rows = squareMatrix(this.#lower.length);
    for (let i = 0; i < rows.length; i++) invertRow(this.#lower[i], rows, i);
    for (let i = 0; i < rows.length; i++) multiplyRow(rows, i);
    return rows;
  }
}
