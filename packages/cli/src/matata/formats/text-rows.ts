import type { Matrix } from '@heapsmith/matata';

/** A short decimal that reads back as the same float32. Nine digits always do. */
function formatFloat32(value: number): string {
  for (const digits of [7, 8]) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(Number(value.toPrecision(9)));
}

function formatRow({ cols, data }: Matrix, row: number, delimiter: string): string {
  return Array.from(data.subarray(row * cols, (row + 1) * cols), formatFloat32).join(delimiter);
}

export function* delimitedChunks(matrix: Matrix, delimiter: string): Generator<string> {
  for (let row = 0; row < matrix.rows; row++) yield `${formatRow(matrix, row, delimiter)}\n`;
}

/** `fields` and then `result`, a row at a time, since the whole may be too long for one string. */
export function* jsonChunks(fields: object, matrix: Matrix): Generator<string> {
  yield `${JSON.stringify(fields).slice(0, -1)},"result":[\n`;
  for (let row = 0; row < matrix.rows; row++) {
    yield `[${formatRow(matrix, row, ',')}]${row < matrix.rows - 1 ? ',' : ''}\n`;
  }
  yield ']}\n';
}
