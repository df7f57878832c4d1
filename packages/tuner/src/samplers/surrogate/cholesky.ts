/** A symmetric positive-definite matrix as L·Lᵀ. Matrices are row-major, and only the lower triangle counts. */
export class Cholesky {
  readonly #lower: Float64Array;
  readonly #size: number;

  /** Factors `matrix` in place. A pivot that rounding has ruined is raised to `leastPivot`. */
  constructor(matrix: Float64Array, size: number, leastPivot: number) {
    for (let i = 0; i < size; i++) {
      const row = i * size;
      for (let j = 0; j <= i; j++) {
        const other = j * size;
        let sum = matrix[row + j];
        for (let k = 0; k < j; k++) sum -= matrix[row + k] * matrix[other + k];
        matrix[row + j] = i === j ? Math.sqrt(Math.max(sum, leastPivot)) : sum / matrix[other + j];
      }
    }
    this.#lower = matrix;
    this.#size = size;
  }

  /** Replaces `vector` with L⁻¹·vector. Its entries before `first` must be 0. */
  whiten(vector: Float64Array, first: number = 0): Float64Array {
    const lower = this.#lower;
    const size = this.#size;
    for (let i = first; i < size; i++) {
      const row = i * size;
      let sum = vector[i];
      for (let k = first; k < i; k++) sum -= lower[row + k] * vector[k];
      vector[i] = sum / lower[row + i];
    }
    return vector;
  }

  /** Replaces `vector` with L⁻ᵀ·vector. After `whiten`, this solves the whole system. */
  backSolve(vector: Float64Array): Float64Array {
    const lower = this.#lower;
    const size = this.#size;
    for (let i = size - 1; i >= 0; i--) {
      const row = i * size;
      const solved = vector[i] / lower[row + i];
      vector[i] = solved;
      for (let k = 0; k < i; k++) vector[k] -= lower[row + k] * solved;
    }
    return vector;
  }

  /** The lower triangle of the matrix's inverse. */
  inverse(): Float64Array {
    const size = this.#size;
    const result = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      result[i * size + i] = 1;
      this.whiten(result.subarray(i * size, (i + 1) * size), i);
    }
    // Row i holds column i of L⁻¹ from the diagonal on; each product lands where nothing reads it again.
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = i; k < size; k++) sum += result[i * size + k] * result[j * size + k];
        result[i * size + j] = sum;
      }
    }
    return result;
  }
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += a[index] * b[index];
  return sum;
}
