import type { Matrix } from '@heapsmith/matata';

export interface SideBySide {
  readonly original: Matrix;
  readonly base: Float32Array;
  readonly optimised: Float32Array;
  /** Indices at which the two results disagree. */
  readonly mismatches: ReadonlySet<number>;
}

function fixed(value: number, width: number, decimals: number): string {
  return value.toFixed(decimals).padStart(width);
}

function* matrixLines(
  title: string,
  { rows, cols, data }: Matrix,
  width: number,
  decimals: number,
): Generator<string> {
  yield title;
  yield `${rows} x ${cols} matrix`;
  for (let row = 0; row < rows; row++) {
    const cells = Array.from(
      data.subarray(row * cols, (row + 1) * cols),
      (value) => `${fixed(value, width, decimals)} `,
    );
    yield `${String(row).padStart(4)}: ${cells.join('')}`;
  }
  yield '';
}

export function* sideBySideLines({ original, base, optimised, mismatches }: SideBySide): Generator<string> {
  const { cols } = original;
  yield '==== Matrix A^T*A Print ====';
  yield* matrixLines('Original Matrix:', original, 6, 2);
  yield* matrixLines('BASE Matrix A^T*A :', { rows: cols, cols, data: base }, 8, 6);
  yield* matrixLines('OPTM Matrix A^T*A :', { rows: cols, cols, data: optimised }, 8, 6);
  yield 'BASE/OPTM Element Comparison:';
  yield '[  i][  j]:         BASE         OPTM';
  for (let index = 0; index < base.length; index++) {
    const place = `[${fixed(Math.floor(index / cols), 3, 0)}][${fixed(index % cols, 3, 0)}]`;
    const mark = mismatches.has(index) ? '***' : '';
    yield `${place}: ${fixed(base[index], 12, 6)} ${fixed(optimised[index], 12, 6)} ${mark}`;
  }
}
