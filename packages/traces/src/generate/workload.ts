import type { TraceBuilder } from '../builder.js';

/** What a generator works with: seeded choices, and calls that stop counting once the trace is full. */
export class Workload {
  readonly random: () => number;
  readonly #builder: TraceBuilder;
  readonly #ops: number;
  readonly #live: Set<number> = new Set();

  constructor(builder: TraceBuilder, ops: number, random: () => number) {
    this.#builder = builder;
    this.#ops = ops;
    this.random = random;
  }

  /** Whether a malloc and its free still fit, beside the frees of all that is live. */
  get hasRoom(): boolean {
    return this.#builder.length + this.#live.size + 2 <= this.#ops;
  }

  /** A whole number from `low` to `high`. */
  between(low: number, high: number): number {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  /** A size from `low` up to `low * 2 ** doublings`, with each doubling as likely as the next. */
  size(low: number, doublings: number): number {
    const base = low << this.between(0, doublings - 1);
    return this.between(base, 2 * base);
  }

  /** Removes a random one of `blocks`, which must not be empty. */
  takeAny(blocks: number[]): number {
    const index = this.between(0, blocks.length - 1);
    const block = blocks[index];
    blocks[index] = blocks[blocks.length - 1];
    blocks.pop();
    return block;
  }

  /** Returns 0 when the trace is full. The other calls ignore that block. */
  malloc(size: number): number {
    if (!this.hasRoom) return 0;
    const block = this.#builder.malloc(size);
    this.#live.add(block);
    return block;
  }

  realloc(block: number, size: number): void {
    if (this.hasRoom) this.#builder.realloc(block, size);
  }

  free(block: number): void {
    if (this.#live.delete(block)) this.#builder.free(block);
  }

  /** Frees what is left. An odd op to spare becomes free(NULL), so that the count is exact. */
  finish(): void {
    for (const block of this.#live) this.free(block);
    if (this.#builder.length < this.#ops) this.#builder.free(0);
  }
}
