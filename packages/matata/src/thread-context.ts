import { type Job, JobControl } from './job.js';
import type { Kernels } from './kernels/compile.js';
import { FLOAT_BYTES, PANEL_COLS, PANEL_ROW_BYTES, TOTAL_BYTES, totalOffset } from './kernels/geometry.js';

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

  /** Brings a layer's share of the product of panels `left` and `right` into `tile`. */
  multiply({ address, rows, isFirst }: Layer, left: number, right: number, tile: number): void {
    const bytes = rows * PANEL_ROW_BYTES;
    if (isFirst) this.#kernels.multiply(address + left * bytes, address + right * bytes, bytes, tile);
    else this.#kernels.multiplyAdd(address + left * bytes, address + right * bytes, bytes, tile);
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

  /** Writes the product of panels `left` ≤ `right`, times `factor`, on both sides of the diagonal. */
  store(left: number, right: number, tile: number, factor: number): void {
    const { output, plan } = this.job;
    const rowBytes = plan.cols * FLOAT_BYTES;
    const upper = output + left * PANEL_COLS * rowBytes + right * PANEL_ROW_BYTES;
    const lower = output + right * PANEL_COLS * rowBytes + left * PANEL_ROW_BYTES;
    if (this.#colsOf(right) === PANEL_COLS) {
      this.#kernels.store(tile, upper, lower, rowBytes, factor);
      return;
    }
    // An edge tile: the kernel's arithmetic, on the entries that exist.
    for (let row = 0; row < this.#colsOf(left); row++) {
      for (let col = 0; col < this.#colsOf(right); col++) {
        const value = Math.max(-1, Math.min(1, this.#total(tile, row, col) * factor));
        this.#floats[(upper + row * rowBytes) / FLOAT_BYTES + col] = value;
        this.#floats[(lower + col * rowBytes) / FLOAT_BYTES + row] = value;
      }
    }
  }

  #colsOf(panel: number): number {
    return Math.min(PANEL_COLS, this.job.plan.cols - panel * PANEL_COLS);
  }

  #total(tile: number, row: number, col: number): number {
    return this.#totals[(tile + totalOffset(row, col)) / TOTAL_BYTES];
  }
}
