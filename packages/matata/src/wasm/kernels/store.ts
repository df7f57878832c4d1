import {
  type Code,
  F64,
  f32x4,
  f64x2,
  I32,
  i32,
  i32x4,
  repeatUntil,
  V128,
  v128,
} from '../assembler/instructions.js';
import { defineFunction, type Variable, type WasmFunction } from '../assembler/module.js';
import {
  FLOAT_BYTES,
  LANES,
  PANEL_COLS,
  PANEL_ROW_BYTES,
  PANEL_VECTORS,
  TILE_BYTES,
  times,
  totalOffset,
} from './geometry.js';

/**
 * Writes the tiles from `tile` to `tileEnd`, times `factor`, into the result: rightwards from `upper`, and
 * transposed, downwards from `lower`.
 */
export type Store = (
  tile: number,
  tileEnd: number,
  upper: number,
  lower: number,
  rowBytes: number,
  factor: number,
) => void;

/** The columns of the 4×4 square whose rows are given. */
function transpose([a, b, c, d]: readonly Code[]): Code[] {
  return times(LANES, (col) => {
    const interleave = col < 2 ? [0, 4, 1, 5] : [2, 6, 3, 7];
    const half = col % 2 === 0 ? [0, 1, 4, 5] : [2, 3, 6, 7];
    return i32x4.shuffle(i32x4.shuffle(a, b, interleave), i32x4.shuffle(c, d, interleave), half);
  });
}

export function storeKernel(): WasmFunction {
  return defineFunction(
    { tile: I32, tileEnd: I32, upper: I32, lower: I32, rowBytes: I32, factor: F64 },
    ({ tile, tileEnd, upper, lower, rowBytes, factor }, local) => {
      const square = times(LANES, () => local(V128));
      const squareRows = square.map((vector) => vector.get);

      const normalisedPair = (row: number, col: number): Code =>
        f32x4.demoteF64x2Zero(f64x2.mul(v128.load(tile.get, totalOffset(row, col)), f64x2.splat(factor.get)));
      // Rounding can lift the product of two nearly equal columns just above the largest diagonal entry.
      const clamp = (vector: Code): Code => f32x4.pmax(f32x4.pmin(vector, f32x4.const(1)), f32x4.const(-1));
      const normalised = (row: number, col: number): Code =>
        clamp(i32x4.shuffle(normalisedPair(row, col), normalisedPair(row, col + 2), [0, 1, 4, 5]));

      const write = (corner: Variable, top: number, left: number, rows: readonly Code[]): Code[] =>
        rows.map((vector, row) => {
          const address = i32.add(corner.get, i32.mul(rowBytes.get, i32.const(top + row)));
          return v128.store(address, left * FLOAT_BYTES, vector);
        });
      const storeSquare = (top: number, left: number): Code[] => [
        ...square.map((vector, row) => vector.set(normalised(top + row, left))),
        ...write(upper, top, left, squareRows),
        ...write(lower, left, top, transpose(squareRows)),
      ];
      const starts = times(PANEL_VECTORS, (index) => index * LANES);
      return [
        repeatUntil(i32.eq(tile.get, tileEnd.get), [
          ...starts.flatMap((top) => starts.flatMap((left) => storeSquare(top, left))),
          tile.advance(TILE_BYTES),
          upper.advance(PANEL_ROW_BYTES),
          lower.advance(i32.mul(rowBytes.get, i32.const(PANEL_COLS))),
        ]),
      ];
    },
  );
}
