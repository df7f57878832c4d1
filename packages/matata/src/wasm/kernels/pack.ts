import { F32, f32x4, I32, i32, repeatUntil, V128, v128 } from '../assembler/instructions.js';
import { defineFunction, type WasmFunction } from '../assembler/module.js';
import { PANEL_ROW_BYTES, PANEL_VECTORS, times, VECTOR_BYTES } from './geometry.js';

/**
 * Copies rows of A, times `scale`, into the panel from `target` to `targetEnd`.
 *
 * A panel at the right edge is filled up with whatever follows each row in memory. Those columns reach
 * only entries outside the result, which are never stored.
 */
export type Pack = (
  source: number,
  rowBytes: number,
  target: number,
  targetEnd: number,
  scale: number,
) => void;

export function packKernel(): WasmFunction {
  return defineFunction(
    { source: I32, rowBytes: I32, target: I32, targetEnd: I32, scale: F32 },
    ({ source, rowBytes, target, targetEnd, scale }, local) => {
      const scales = local(V128);
      const copyRow = times(PANEL_VECTORS, (vector) => {
        const offset = vector * VECTOR_BYTES;
        return v128.store(target.get, offset, f32x4.mul(v128.load(source.get, offset), scales.get));
      });
      return [
        scales.set(f32x4.splat(scale.get)),
        repeatUntil(i32.eq(target.get, targetEnd.get), [
          ...copyRow,
          source.advance(rowBytes.get),
          target.advance(PANEL_ROW_BYTES),
        ]),
      ];
    },
  );
}
