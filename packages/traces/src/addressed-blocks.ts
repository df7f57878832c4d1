import { MAX_ALIGNMENT, MAX_SIZE, TraceBuilder } from './builder.js';
import { KeyTable } from './key-table.js';
import { Oddities } from './oddities.js';
import type { Trace } from './trace.js';

/** In place of an id, for a block that is too large for a trace. */
const LEFT_OUT = -1;

/** memalign rounds an alignment up to a power of two. */
function roundedAlignment(alignment: number): number {
  return alignment <= 1 ? alignment : 2 ** (32 - Math.clz32(Math.min(alignment, MAX_ALIGNMENT) - 1));
}

/**
 * Calls as a program made them, with addresses. A failed request and free(NULL) change nothing and are
 * dropped. Whoever watched the program may have missed calls, so contradictions are counted, not refused.
 */
export class AddressedBlocks {
  readonly builder: TraceBuilder = new TraceBuilder();
  readonly #oddities: Oddities = new Oddities();
  /** The id of the live block at each address. */
  #table: KeyTable = new KeyTable();
  /** Live blocks whose address was not seen, by alignment, largest first. */
  readonly #unplaced: { readonly alignment: number; readonly ids: number[] }[] = [];
  #unplacedCount: number = 0;

  /** An `alignment` of 0 means that none was asked for. */
  allocated(address: number, size: number, alignment: number = 0): void {
    if (address === 0) return;
    const entry = this.#vacate(address);
    this.#table.values[entry] = this.allocate(size, alignment);
  }

  /** A block whose address is unknown. It is taken to be the next unknown pointer with its alignment. */
  allocatedUnseen(size: number, wanted: number): void {
    const alignment = roundedAlignment(wanted) || 1;
    const id = this.allocate(size, alignment);
    this.#unplacedCount++;
    const group = this.#unplaced.find((unplaced) => unplaced.alignment === alignment);
    if (group) group.ids.push(id);
    else {
      this.#unplaced.push({ alignment, ids: [id] });
      this.#unplaced.sort((a, b) => b.alignment - a.alignment);
    }
  }

  isLive(address: number): boolean {
    return this.#table.get(address) !== 0;
  }

  freed(address: number): void {
    if (address === 0) return;
    const id = this.lift(address);
    if (id > 0) this.builder.free(id);
    else if (id === 0) this.note('A free of an unknown pointer was skipped');
  }

  /** A realloc that returned `address`. */
  resized(old: number, address: number, size: number): void {
    this.settle(this.lift(old), old, address, size);
  }

  /** Starts a realloc: takes the block off its address, which another thread may now be given. */
  lift(address: number): number {
    if (address === 0) return 0;
    const id = this.#table.take(address);
    return id !== 0 ? id : this.#claimUnplaced(address);
  }

  /** Undoes `lift`. */
  putBack(id: number, address: number): void {
    if (id === 0) return;
    const entry = this.#vacate(address);
    this.#table.values[entry] = id;
  }

  /** Ends the realloc of the block that `lift(old)` returned. */
  settle(id: number, old: number, address: number, size: number): void {
    if (address === 0 && size > 0) {
      this.putBack(id, old);
      return;
    }
    if (id === 0 && old !== 0) this.note('A realloc of an unknown pointer was taken as a new block');
    if (id > 0 && size > 0 && size <= MAX_SIZE) {
      this.putBack(id, address);
      this.builder.realloc(id, size);
    } else {
      if (id > 0) this.builder.free(id);
      this.allocated(address, size);
    }
  }

  freeAll(): void {
    for (const id of this.#table.values) if (id > 0) this.builder.free(id);
    this.#table.release();
    this.#table = new KeyTable();
  }

  note(what: string): void {
    this.#oddities.note(what, this.builder.line);
  }

  snapshot(name: string, format: string): Trace {
    return this.builder.snapshot({ name, format, scoring: 'both', warnings: this.#oddities.sentences() });
  }

  finish(name: string, format: string, remarks: readonly string[] = []): Trace {
    this.#table.release();
    const warnings = [...this.#oddities.sentences(), ...remarks];
    return this.builder.finish({ name, format, scoring: 'both', warnings });
  }

  /** A block that the caller keeps track of. Returns its id, or a negative number if it is left out. */
  allocate(size: number, alignment: number): number {
    if (size <= MAX_SIZE) return this.builder.malloc(size, roundedAlignment(alignment));
    this.note('A block of 2 GiB or more was left out');
    return LEFT_OUT;
  }

  /** The entry for an address that was just handed out. A block still there was freed unseen. */
  #vacate(address: number): number {
    const entry = this.#table.entryOf(address);
    const stale = this.#table.values[entry];
    if (stale > 0) {
      this.builder.free(stale);
      this.note('A live address was handed out again, so its block was freed first');
    }
    return entry;
  }

  #claimUnplaced(address: number): number {
    const group = this.#unplaced.find(({ alignment, ids }) => address % alignment === 0 && ids.length > 0);
    if (this.#unplacedCount > 1 && group)
      this.note('The log shows no address for some aligned blocks, so which of them was freed is a guess');
    if (group) this.#unplacedCount--;
    return group?.ids.pop() ?? 0;
  }
}
