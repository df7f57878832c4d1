// Where a best fit with no metadata would put a workload's blocks. It keeps addresses, and touches no heap.
import { Kind, type Workload } from '../workload.js';
import { HoleIndex } from './hole-index.js';

/** Addresses and lengths here count granules. */
const GRANULE_SHIFT = 3;
const GRANULE_BYTES: number = 2 ** GRANULE_SHIFT;
/** No trace allocates id 0, so it stands for an empty block at address 0, at which the ring closes. */
const BASE = 0;

const lengthOf = (bytes: number): number => Math.ceil(bytes / GRANULE_BYTES);

/**
 * The live blocks are a ring in address order. A hole is the gap after a block, which is its owner, so holes
 * merge as the block between them leaves. The heap never shrinks, so the last block can have one too.
 */
class BestFitHeap {
  peak = 0;
  readonly #starts: Float64Array;
  /** 0 for a block that is not in the ring. */
  readonly #lengths: Int32Array;
  readonly #previous: Int32Array;
  readonly #next: Int32Array;
  /** By log₂ of an alignment in bytes. Those up to a granule share one. */
  readonly #indexByShift: HoleIndex[];
  readonly #indexes: readonly HoleIndex[];

  constructor({ idCount, kinds, sizes, alignShifts }: Workload) {
    this.#starts = new Float64Array(idCount);
    this.#lengths = new Int32Array(idCount);
    this.#previous = new Int32Array(idCount);
    this.#next = new Int32Array(idCount);
    this.#indexByShift = Array<HoleIndex>(GRANULE_SHIFT + 1).fill(new HoleIndex(1));
    for (let op = 0; op < kinds.length; op++) {
      if (kinds[op] === Kind.Free || kinds[op] === Kind.Write) continue;
      this.#indexByShift[alignShifts[op]] ??= new HoleIndex(2 ** (alignShifts[op] - GRANULE_SHIFT));
      this.#indexByShift[alignShifts[op]].expect(lengthOf(sizes[op]));
    }
    this.#indexes = [...new Set(this.#indexByShift.filter(Boolean))];
  }

  allocate(id: number, length: number, alignShift: number): void {
    if (length === 0) return;
    const index = this.#indexByShift[alignShift];
    const tightest = index.ownerOfTightest(length);
    const before = tightest < 0 ? this.#previous[BASE] : tightest;
    const after = this.#next[before];
    this.#removeHoleAfter(before);
    this.#starts[id] = index.alignUp(this.#endOf(before));
    this.#link(before, id);
    this.#link(id, after);
    this.#addHoleAfter(before);
    this.#setLength(id, length);
  }

  free(id: number): void {
    if (this.#lengths[id] === 0) return;
    const before = this.#previous[id];
    this.#removeHoleAfter(before);
    this.#removeHoleAfter(id);
    this.#lengths[id] = 0;
    this.#link(before, this.#next[id]);
    this.#addHoleAfter(before);
  }

  /** A block that must move is freed first, so that it can slide into the hole before it. */
  resize(id: number, length: number): void {
    const after = this.#next[id];
    if (this.#lengths[id] > 0 && (after === BASE || this.#starts[id] + length <= this.#starts[after])) {
      this.#removeHoleAfter(id);
      this.#setLength(id, length);
    } else {
      this.free(id);
      this.allocate(id, length, 0);
    }
  }

  #endOf(id: number): number {
    return this.#starts[id] + this.#lengths[id];
  }

  #endOfHoleAfter(id: number): number {
    return this.#next[id] === BASE ? this.peak : this.#starts[this.#next[id]];
  }

  #link(before: number, after: number): void {
    this.#next[before] = after;
    this.#previous[after] = before;
  }

  #setLength(id: number, length: number): void {
    this.#lengths[id] = length;
    this.peak = Math.max(this.peak, this.#endOf(id));
    this.#addHoleAfter(id);
  }

  #addHoleAfter(id: number): void {
    const start = this.#endOf(id);
    const end = this.#endOfHoleAfter(id);
    if (end > start) for (const index of this.#indexes) index.add(start, end, id);
  }

  #removeHoleAfter(id: number): void {
    const start = this.#endOf(id);
    const end = this.#endOfHoleAfter(id);
    if (end > start) for (const index of this.#indexes) index.remove(start, end);
  }
}

/** The largest heap that exact best fit needs, on 8-byte granules, when its bookkeeping takes no room. */
export function bestFitHeapBytes(workload: Workload): number {
  const { kinds, ids, sizes, alignShifts } = workload;
  const heap = new BestFitHeap(workload);
  for (let op = 0; op < kinds.length; op++) {
    const length = lengthOf(sizes[op]);
    if (kinds[op] === Kind.Free) heap.free(ids[op]);
    else if (kinds[op] === Kind.Realloc) heap.resize(ids[op], length);
    else if (kinds[op] !== Kind.Write) heap.allocate(ids[op], length, alignShifts[op]);
  }
  return heap.peak * GRANULE_BYTES;
}
