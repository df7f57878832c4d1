import type { TraceBuilder } from './builder.js';
import { OpFault } from './fault.js';
import { KeyTable } from './key-table.js';

/** The id that stands for NULL in a free. */
export const NULL_ID = -1;

/** Calls on blocks that the author of a trace has numbered. A call that no program may make is refused. */
export class NamedBlocks {
  readonly #builder: TraceBuilder;
  /** For each of the author's ids: the builder's id, 0 for NULL, or minus the line that freed it. */
  readonly #table: KeyTable = new KeyTable();

  constructor(builder: TraceBuilder) {
    this.#builder = builder;
  }

  malloc(id: number, size: number, alignment: number): void {
    const entry = this.#entryOf(id);
    if (this.#table.values[entry] > 0) throw new OpFault(`id ${id} is allocated again while it is live.`);
    this.#table.values[entry] = this.#builder.malloc(size, alignment);
  }

  realloc(id: number, size: number): void {
    const entry = this.#entryOf(id);
    this.#table.values[entry] = this.#builder.realloc(Math.max(0, this.#table.values[entry]), size);
  }

  free(id: number): void {
    const entry = id === NULL_ID ? 0 : this.#entryOf(id);
    const block = this.#table.values[entry];
    if (block < 0) throw new OpFault(`double free: id ${id} was already freed (line ${-block}).`);
    this.#builder.free(block);
    if (block > 0) this.#table.values[entry] = -(this.#builder.line || this.#builder.length);
  }

  /** Returns whether the write fitted its block. */
  write(id: number, size: number): boolean {
    const entry = this.#entryOf(id);
    const block = this.#table.values[entry];
    if (block <= 0) throw new OpFault(`id ${id} is written to, but is not live.`);
    this.#builder.write(block, size);
    return size <= this.#builder.sizeOf(block);
  }

  release(): void {
    this.#table.release();
  }

  #entryOf(id: number): number {
    if (id >= 0 && id <= Number.MAX_SAFE_INTEGER) return this.#table.entryOf(id);
    throw new OpFault(`an id must be from 0 to ${Number.MAX_SAFE_INTEGER}; only a free may name -1.`);
  }
}
