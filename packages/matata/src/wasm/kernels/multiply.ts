import {
  type Code,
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
  VECTOR_BYTES,
} from './geometry.js';

/**
 * Tile rows summed at once. 4×8 takes 8 vectors of sums and 6 of operands, and a product needs one
 * more: all 15 that V8 hands out on x86-64. Any larger and the sums spill, which halves the speed.
 */
const REGISTER_ROWS = 4;

/**
 * Steps in a turn of the loop. Each has its own exit test, which allows any depth and stops V8 from
 * moving the loads of later steps up, where they would push the sums out of their registers.
 */
const UNROLL = 16;

/**
 * Multiplies the panel at `left`, transposed, by each of those from `right` to `rightEnd`, into the tiles
 * from `tile` on. A panel is `bytes` long.
 */
export type Multiply = (left: number, right: number, rightEnd: number, bytes: number, tile: number) => void;

export interface MultiplyVariant {
  readonly fma: boolean;
  /** Whether to add to the tile's totals or to replace them. */
  readonly accumulate: boolean;
}

export function multiplyKernel({ fma, accumulate }: MultiplyVariant): WasmFunction {
  const multiplyAdd = (a: Code, b: Code, sum: Code): Code =>
    fma ? f32x4.relaxedMadd(a, b, sum) : f32x4.add(f32x4.mul(a, b), sum);

  return defineFunction({ left: I32, right: I32, rightEnd: I32, bytes: I32, tile: I32 }, (params, local) => {
    const [left, leftEnd, right, leftValue] = [local(I32), local(I32), local(I32), local(V128)];
    const rightRow = times(PANEL_VECTORS, () => local(V128));
    const sums = times(REGISTER_ROWS, () => times(PANEL_VECTORS, () => local(V128)));

    // One row of A: the outer product of 4 values on the left and 8 on the right.
    const step = (number: number): Code[] => [
      ...rightRow.map((vector, index) =>
        vector.set(v128.load(right.get, number * PANEL_ROW_BYTES + index * VECTOR_BYTES)),
      ),
      ...sums.flatMap((sumRow, row) => [
        leftValue.set(v128.load32Splat(left.get, row * FLOAT_BYTES)),
        ...sumRow.map((sum, index) => sum.set(multiplyAdd(leftValue.get, rightRow[index].get, sum.get))),
      ]),
      // V8 folds an offset into a plain load for free, but spends a register on each one in a splat.
      left.advance(PANEL_ROW_BYTES),
      number === UNROLL - 1 ? right.advance(UNROLL * PANEL_ROW_BYTES) : [],
    ];

    const saveLowPair = (vector: Code, offset: number): Code => {
      const pair = f64x2.promoteLowF32x4(vector);
      const total = accumulate ? f64x2.add(pair, v128.load(params.tile.get, offset)) : pair;
      return v128.store(params.tile.get, offset, total);
    };
    const save = (sum: Variable, row: number, col: number): Code => [
      ...saveLowPair(sum.get, totalOffset(row, col)),
      ...saveLowPair(i32x4.shuffle(sum.get, sum.get, [2, 3, 2, 3]), totalOffset(row, col + 2)),
    ];

    const sumRowsFrom = (firstRow: number): Code[] => [
      left.set(i32.add(params.left.get, i32.const(firstRow * FLOAT_BYTES))),
      leftEnd.set(i32.add(left.get, params.bytes.get)),
      right.set(params.right.get),
      ...sums.flat().map((sum) => sum.set(v128.zero)),
      repeatUntil(i32.eq(left.get, leftEnd.get), ...times(UNROLL, step)),
      ...sums.flatMap((sumRow, row) => sumRow.map((sum, index) => save(sum, firstRow + row, index * LANES))),
    ];
    return [
      repeatUntil(i32.eq(params.right.get, params.rightEnd.get), [
        ...times(PANEL_COLS / REGISTER_ROWS, (part) => sumRowsFrom(part * REGISTER_ROWS)).flat(),
        params.right.advance(params.bytes.get),
        params.tile.advance(TILE_BYTES),
      ]),
    ];
  });
}
