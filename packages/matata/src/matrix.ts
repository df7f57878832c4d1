import { InputError } from '@heapsmith/heap-core';

export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  /** `rows * cols` finite entries, row after row. */
  readonly data: Float32Array;
}

export type Shape = Pick<Matrix, 'rows' | 'cols'>;

// Input, packed panels and result take up to 1 GiB each, of the 4 GiB that WebAssembly can address.
const MAX_ENTRIES: number = 2 ** 28;
const MAX_COLS: number = 2 ** 14;

export function checkPositiveInteger(name: string, value: unknown): void {
  if (Number.isInteger(value) && (value as number) >= 1) return;
  const shown = typeof value === 'string' ? `"${value}"` : String(value);
  throw new InputError(`${name} must be a whole number of at least 1, not ${shown}.`);
}

export function checkShape({ rows, cols }: Shape): void {
  checkPositiveInteger('rows', rows);
  checkPositiveInteger('cols', cols);
  if (cols > MAX_COLS || rows * cols > MAX_ENTRIES) {
    throw new InputError(
      `A ${rows}×${cols} matrix is too large: the limit is ${MAX_COLS} columns and ${MAX_ENTRIES} entries.`,
    );
  }
}

/** Unlike `instanceof`, this knows the arrays of other frames and contexts. */
function isFloat32Array(value: unknown): value is Float32Array {
  return ArrayBuffer.isView(value) && (value as Float32Array)[Symbol.toStringTag] === 'Float32Array';
}

export function checkArray(name: string, array: unknown, { rows, cols }: Shape): void {
  if (!isFloat32Array(array)) {
    throw new InputError(`${name} must be a Float32Array. Float32Array.from(values) makes one.`);
  }
  if (array.length !== rows * cols) {
    throw new InputError(
      `${name} has ${array.length} entries, but a ${rows}×${cols} matrix has ${rows * cols}.`,
    );
  }
}

/** For `out`, once other code has had a chance to run. */
export function checkStillWhole(out: Float32Array, length: number): void {
  if (out.length < length) throw new InputError('out was detached or shrunk during the call.');
}

/** Checks everything but the entries' values. */
export function checkMatrix(matrix: Matrix): void {
  if (typeof matrix !== 'object' || matrix === null) {
    throw new InputError('The matrix must be an object: { rows, cols, data }.');
  }
  checkShape(matrix);
  checkArray('data', matrix.data, matrix);
}

/** The largest absolute entry. Refuses NaN and the infinities. */
export function largestMagnitude({ cols, data }: Matrix): number {
  let largest = 0;
  for (let index = 0; index < data.length; index++) {
    const magnitude = Math.abs(data[index]);
    if (magnitude <= largest) continue;
    if (!Number.isFinite(magnitude)) {
      const place = `row ${Math.floor(index / cols)}, column ${index % cols}`;
      throw new InputError(`data[${index}] (${place}) is ${data[index]}; every entry must be finite.`);
    }
    largest = magnitude;
  }
  return largest;
}

/** Whether float32 sums with this largest entry have neither overflowed nor lost anything to underflow. */
export function isWellScaled(largest: number): boolean {
  return largest >= 2 ** -60 && largest <= 2 ** 126;
}

/**
 * For a matrix whose sums were not well scaled. Huge, tiny, zero and non-finite input all show that way,
 * so only they pay for a scan. `pass` multiplies every entry by `scale`, and says whether it wrote `output`.
 */
export async function computeRescaled(
  matrix: Matrix,
  output: Float32Array,
  pass: (scale: number) => Promise<boolean>,
): Promise<void> {
  const magnitude = largestMagnitude(matrix);
  // A power of two, itself a float32, that brings the largest entry near 2³⁰, where no sum can overflow.
  const scale = 2 ** Math.min(127, 30 - Math.round(Math.log2(magnitude)));
  if (magnitude === 0) output.fill(0);
  else if (!(await pass(scale))) throw new Error('The matrix was changed while matata was reading it.');
}
