import { type Job, JobControl } from './job.js';
import type { Kernels } from './kernels/compile.js';
import {
  FLOAT_BYTES,
  PANEL_COLS,
  PANEL_ROW_BYTES,
  TILE_BYTES,
  TOTAL_BYTES,
  totalOffset,
} from './kernels/geometry.js';

/** Rows packed before moving on to the next panel: few enough that their cache lines are still there. */
const PACK_ROWS = 16;

/** Consecutive rows of A, and the address at which their panels lie one after another. */
export interface Layer {
  readonly firstRow: number;
  readonly rows: number;
  readonly address: number;
  /** The first layer starts a tile's totals, and the rest add to them. */
  readonly isFirst: boolean;
}

/** All that one thread knows during a job, and the steps that both ways of splitting it are made of. */
export class ThreadContext {
  readonly job: Job;
  /** From 0 up to the job's thread count. */
  readonly id: number;
  readonly control: JobControl;
  readonly #kernels: Kernels;
  readonly #floats: Float32Array;
  readonly #totals: Float64Array;

  constructor(kernels: Kernels, buffer: ArrayBufferLike, job: Job, id: number) {
    this.job = job;
    this.id = id;
    this.control = new JobControl(buffer, job);
    this.#kernels = kernels;
    this.#floats = new Float32Array(buffer);
    this.#totals = new Float64Array(buffer);
  }

  /** Packs a layer's panels from `first` up to `end`. */
  pack(layer: Layer, first: number, end: number): void {
    const { input, scale, plan } = this.job;
    const { pack } = this.#kernels;
    const rowBytes = plan.cols * FLOAT_BYTES;
    for (let row = 0; row < layer.rows; row += PACK_ROWS) {
      const source = input + (layer.firstRow + row) * rowBytes;
      const bytes = Math.min(PACK_ROWS, layer.rows - row) * PANEL_ROW_BYTES;
      for (let panel = first; panel < end; panel++) {
        const target = layer.address + (panel * layer.rows + row) * PANEL_ROW_BYTES;
        pack(source + panel * PANEL_ROW_BYTES, rowBytes, target, target + bytes, scale);
      }
    }
  }

  /** Multiplies a layer's panel `left` by those from `first` up to `end`, into the tiles from `tile` on. */
  multiply({ address, rows, isFirst }: Layer, left: number, first: number, end: number, tile: number): void {
    if (first === end) return;
    const bytes = rows * PANEL_ROW_BYTES;
    const kernel = isFirst ? this.#kernels.multiply : this.#kernels.multiplyAdd;
    kernel(address + left * bytes, address + first * bytes, address + end * bytes, bytes, tile);
  }

  addTotals(target: number, source: number, bytes: number): void {
    const totals = this.#totals;
    const [to, from] = [target / TOTAL_BYTES, source / TOTAL_BYTES];
    for (let index = 0; index < bytes / TOTAL_BYTES; index++) totals[to + index] += totals[from + index];
  }

  /** The largest diagonal entry in the product of `panel` with itself. */
  largestOnDiagonal(panel: number, tile: number): number {
    let largest = 0;
    for (let col = 0; col < this.#colsOf(panel); col++) {
      largest = Math.max(largest, this.#total(tile, col, col));
    }
    return largest;
  }

  /** Writes what `multiply` left in the tiles from `tile` on, times `factor`, on both sides of the diagonal. */
  store(left: number, first: number, end: number, tile: number, factor: number): void {
    const { cols } = this.job.plan;
    const wholeEnd = Math.min(end, Math.floor(cols / PANEL_COLS));
    const tileEnd = tile + (wholeEnd - first) * TILE_BYTES;
    if (first < wholeEnd) {
      const [upper, lower] = [this.#cornerOf(left, first), this.#cornerOf(first, left)];
      this.#kernels.store(tile, tileEnd, upper, lower, cols * FLOAT_BYTES, factor);
    }
    if (first <= wholeEnd && wholeEnd < end) this.#storeEdge(left, wholeEnd, tileEnd, factor);
  }

  /** The store kernel's arithmetic, on those entries of a tile that lie within the result. */
  #storeEdge(left: number, right: number, tile: number, factor: number): void {
    const { cols } = this.job.plan;
    const upper = this.#cornerOf(left, right) / FLOAT_BYTES;
    const lower = this.#cornerOf(right, left) / FLOAT_BYTES;
    for (let row = 0; row < this.#colsOf(left); row++) {
      for (let col = 0; col < this.#colsOf(right); col++) {
        const value = Math.max(-1, Math.min(1, this.#total(tile, row, col) * factor));
        this.#floats[upper + row * cols + col] = value;
        this.#floats[lower + col * cols + row] = value;
      }
    }
  }

  /** The address in the result at which the product of two panels begins. */
  #cornerOf(left: number, right: number): number {
    return this.job.output + (left * this.job.plan.cols + right) * PANEL_ROW_BYTES;
  }

  #colsOf(panel: number): number {
    return Math.min(PANEL_COLS, this.job.plan.cols - panel * PANEL_COLS);
  }

  #total(tile: number, row: number, col: number): number {
    return this.#totals[(tile + totalOffset(row, col)) / TOTAL_BYTES];
  }
}
