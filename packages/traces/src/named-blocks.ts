import type { TraceBuilder } from './builder.js';
import { OpFault } from './fault.js';
import { grown, release } from './growable.js';
import { KeyTable } from './key-table.js';

/** The id that stands for NULL in a free. */
const NULL_ID = -1;

function checked(id: number): number {
  if (id >= 0 && id <= Number.MAX_SAFE_INTEGER) return id;
  throw new OpFault(`an id must be from 0 to ${Number.MAX_SAFE_INTEGER}; only a free may name -1.`);
}

/**
 * Calls on blocks that the author of a trace has numbered. A call that no program may make is refused.
 *
 * Freed ids matter only when a free names an id that is not live, which most traces never do. Until then
 * they wait in a list, so that the table stays small enough for the processor's cache.
 */
export class NamedBlocks {
  readonly #builder: TraceBuilder;
  /** For each of the author's ids: the builder's id, 0 for NULL, or minus the line that freed it. */
  readonly #table: KeyTable = new KeyTable();
  #waitingIds: Float64Array<ArrayBuffer> = new Float64Array(64);
  #waitingValues: Int32Array<ArrayBuffer> = new Int32Array(64);
  #waiting: number = 0;

  constructor(builder: TraceBuilder) {
    this.#builder = builder;
  }

  malloc(id: number, size: number, alignment: number): void {
    const entry = this.#table.entryOf(checked(id));
    if (this.#table.values[entry] > 0) throw new OpFault(`id ${id} is allocated again while it is live.`);
    this.#table.values[entry] = this.#builder.malloc(size, alignment);
  }

  realloc(id: number, size: number): void {
    const entry = this.#table.entryOf(checked(id));
    const block = this.#builder.realloc(Math.max(0, this.#table.values[entry]), size);
    this.#table.values[entry] = block;
    if (block === 0) this.#retire(id, 0);
  }

  free(id: number): void {
    const block = id === NULL_ID ? 0 : this.#table.take(checked(id));
    if (block <= 0 && id !== NULL_ID) this.#refuseIfFreed(id, block);
    this.#builder.free(block);
    if (block > 0) this.#retire(id, -(this.#builder.line || this.#builder.length));
  }

  /** Returns whether the write fitted its block. */
  write(id: number, size: number): boolean {
    const entry = this.#table.entryOf(checked(id));
    const block = this.#table.values[entry];
    if (block <= 0) throw new OpFault(`id ${id} is written to, but is not live.`);
    this.#builder.write(block, size);
    return size <= this.#builder.sizeOf(block);
  }

  release(): void {
    this.#table.release();
    release(this.#waitingIds);
    release(this.#waitingValues);
  }

  #retire(id: number, value: number): void {
    if (this.#waiting === this.#waitingIds.length) {
      this.#waitingIds = grown(this.#waitingIds);
      this.#waitingValues = grown(this.#waitingValues);
    }
    this.#waitingIds[this.#waiting] = id;
    this.#waitingValues[this.#waiting++] = value;
  }

  /** A negative `taken` is up to date: any later call on the id would have replaced it. */
  #refuseIfFreed(id: number, taken: number): void {
    for (let index = 0; index < this.#waiting; index++) {
      const entry = this.#table.entryOf(this.#waitingIds[index]);
      if (this.#table.values[entry] <= 0) this.#table.values[entry] = this.#waitingValues[index];
    }
    this.#waiting = 0;
    const value = taken || this.#table.take(id);
    if (value < 0) throw new OpFault(`double free: id ${id} was already freed (line ${-value}).`);
  }
}
