import { type HeapMap, Part } from './types.js';

/** Counts the bytes of each part in each cell of the address space, frame by frame. */
export class CellGrid {
  frame: number = 0;
  readonly #origin: number;
  readonly #cellBytes: number;
  readonly #frames: number;
  /** Sparse, as sbrk and mmap work from opposite ends of the address space. */
  readonly #cells = new Map<number, Float64Array>();
  /** A walk paints one cell many times in a row. */
  #lastCell: number = -1;
  #lastCounts: Float64Array = new Float64Array();

  constructor(origin: number, cellBytes: number, frames: number) {
    this.#origin = origin;
    this.#cellBytes = cellBytes;
    this.#frames = frames;
  }

  /** Counts a range as `part`, and no longer as `former`. */
  paint(address: number, bytes: number, part: Part, former?: Part): void {
    const row = this.frame * Part.Count;
    let offset = address - this.#origin;
    const end = offset + bytes;
    for (let cell = Math.floor(offset / this.#cellBytes); offset < end; cell++) {
      const inside = Math.min(end, (cell + 1) * this.#cellBytes) - offset;
      const counts = cell === this.#lastCell ? this.#lastCounts : this.#open(cell);
      counts[row + part] += inside;
      if (former !== undefined) counts[row + former] -= inside;
      offset += inside;
    }
  }

  /** The cells that were painted, in address order, with neighbours merged if there are too many. */
  toMap(mostCells: number, levels: number): HeapMap {
    const painted = [...this.#cells].sort(([a], [b]) => a - b).map(([, counts]) => counts);
    const merged = Math.max(1, Math.ceil(painted.length / mostCells));
    const cells = Math.ceil(painted.length / merged);
    const cellBytes = merged * this.#cellBytes;
    const shares = new Uint8Array(this.#frames * Part.Count * cells);
    const splits = Array.from({ length: this.#frames }, () => new Array<number>(Part.Count).fill(0));
    for (let cell = 0; cell < cells; cell++) {
      const group = painted.slice(cell * merged, (cell + 1) * merged);
      for (const [frame, split] of splits.entries()) {
        // Rounding the running total, and not each part, keeps a full cell full.
        let total = 0;
        let filled = 0;
        for (let part = 0; part < Part.Count; part++) {
          const plane = frame * Part.Count + part;
          const bytes = group.reduce((sum, counts) => sum + counts[plane], 0);
          split[part] += bytes;
          total += bytes;
          const level = Math.round((levels * total) / cellBytes);
          shares[plane * cells + cell] = level - filled;
          filled = level;
        }
      }
    }
    return { cellBytes, cells, shares, splits };
  }

  #open(cell: number): Float64Array {
    const counts = this.#cells.get(cell) ?? new Float64Array(this.#frames * Part.Count);
    this.#cells.set(cell, counts);
    this.#lastCell = cell;
    this.#lastCounts = counts;
    return counts;
  }
}
