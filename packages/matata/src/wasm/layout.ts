import type { Plan } from '../plan.js';
import { PANEL_COLS, PANEL_ROW_BYTES, TILE_BYTES } from './kernels/geometry.js';

/** Blocks shrink until a side has this many for each thread, so that the threads finish together. */
const BLOCKS_A_SIDE = 3;

/** A plan in terms of the WebAssembly kernels' panels and tiles. */
export interface Layout extends Plan {
  readonly panels: number;
  /** Panels on a side of a block. */
  readonly blockPanels: number;
  /** Bytes of packed panels, and of tiles, that the call needs. */
  readonly packedBytes: number;
  readonly tileBytes: number;
}

/** Cells on and above the diagonal of a square. */
export function triangle(side: number): number {
  return (side * (side + 1)) / 2;
}

export function layOut(plan: Plan): Layout {
  const { rows, threads, depth, slices } = plan;
  const panels = Math.ceil(plan.cols / PANEL_COLS);
  if (slices > 0) {
    const packedBytes = threads * depth * panels * PANEL_ROW_BYTES;
    const tileBytes = slices * triangle(panels) * TILE_BYTES;
    return { ...plan, panels, blockPanels: panels, packedBytes, tileBytes };
  }
  const widest = threads === 1 ? panels : Math.ceil(panels / (BLOCKS_A_SIDE * threads));
  const blockPanels = Math.min(plan.blockCols / PANEL_COLS, widest);
  const packedBytes = rows * panels * PANEL_ROW_BYTES;
  const tileBytes = (panels + threads * blockPanels ** 2) * TILE_BYTES;
  return { ...plan, panels, blockPanels, packedBytes, tileBytes };
}
