// A panel is 8 neighbouring columns of A, packed row after row. The product of two panels is a tile:
// 8×8 entries of AᵀA, held row by row as float64 totals until they are normalised.

export const FLOAT_BYTES = 4;
export const TOTAL_BYTES = 8;
export const VECTOR_BYTES = 16;
/** Floats in a vector. */
export const LANES = 4;

export const PANEL_COLS = 8;
export const PANEL_ROW_BYTES: number = PANEL_COLS * FLOAT_BYTES;
export const PANEL_VECTORS: number = PANEL_COLS / LANES;
export const TILE_BYTES: number = PANEL_COLS * PANEL_COLS * TOTAL_BYTES;

/** Where a total lies within its tile, in bytes. */
export function totalOffset(row: number, col: number): number {
  return (row * PANEL_COLS + col) * TOTAL_BYTES;
}

/** `make(0)` to `make(count - 1)`: a loop that runs while the kernel is generated. */
export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
