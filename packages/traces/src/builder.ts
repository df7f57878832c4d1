import { OpFault } from './fault.js';
import { grown, release } from './growable.js';
import { Op, type Trace } from './trace.js';

export const MAX_SIZE: number = 2 ** 31 - 1;
export const MAX_OPS = 100_000_000;
export const MAX_ALIGNMENT: number = 2 ** 30;

const enum Packed {
  KindBits = 3,
  KindMask = 7,
  /** In place of a line step that does not fit a byte. */
  FarLine = 255,
}

type TraceLabels = Pick<Trace, 'name' | 'format' | 'scoring' | 'warnings'>;

function checkSize(size: number): void {
  if (size <= MAX_SIZE) return;
  const shown = Number.isSafeInteger(size) ? `size ${size}` : 'the size';
  throw new OpFault(`${shown} is above the limit of ${MAX_SIZE} bytes (2 GiB - 1).`);
}

function shiftOf(alignment: number): number {
  const shift = 31 - Math.clz32(alignment);
  if (alignment === 2 ** shift && alignment >= 1 && alignment <= MAX_ALIGNMENT) return shift;
  throw new OpFault(`alignment ${alignment} is not a power of two from 1 to ${MAX_ALIGNMENT}.`);
}

/**
 * Collects ops, at 10 bytes each. It hands out the ids itself, the last freed first, so the same calls
 * always give the same arrays. Callers pass only live ids.
 */
export class TraceBuilder {
  /** The source line of the ops that follow. Left at 0, each op gets its own number, from 1. */
  line: number = 0;
  length: number = 0;
  #kindsAndShifts: Uint8Array<ArrayBuffer> = new Uint8Array(64);
  #ids: Int32Array<ArrayBuffer> = new Int32Array(64);
  #sizes: Int32Array<ArrayBuffer> = new Int32Array(64);
  #lineSteps: Uint8Array<ArrayBuffer> = new Uint8Array(64);
  readonly #farLines: number[] = [];
  #lastLine: number = 0;
  /** For a live id, its size; for a freed one, the next freed id. */
  #blocks: Int32Array<ArrayBuffer> = new Int32Array(64);
  #freedId: number = 0;
  #idCount: number = 1;
  #liveBytes: number = 0;
  #peakBytes: number = 0;

  /** Returns the new block's id. An `alignment` of 0 asks for none. */
  malloc(size: number, alignment: number = 0): number {
    checkSize(size);
    const kind = alignment === 0 ? Op.Malloc : Op.AlignedAlloc | (shiftOf(alignment) << Packed.KindBits);
    let id = this.#freedId;
    if (id !== 0) this.#freedId = this.#blocks[id];
    else id = this.#idCount++;
    if (id === this.#blocks.length) this.#blocks = grown(this.#blocks);
    this.#blocks[id] = 0;
    this.#resize(id, size);
    this.#push(kind, id, size);
    return id;
  }

  /** Id 0 is free(NULL). */
  free(id: number): void {
    this.#push(Op.Free, id, 0);
    if (id === 0) return;
    this.#liveBytes -= this.#blocks[id];
    this.#blocks[id] = this.#freedId;
    this.#freedId = id;
  }

  /** Follows C for id 0 and size 0. Returns the block's id afterwards, or 0 if it is gone. */
  realloc(id: number, size: number): number {
    if (id === 0) return this.malloc(size);
    if (size === 0) {
      this.free(id);
      return 0;
    }
    checkSize(size);
    this.#resize(id, size);
    this.#push(Op.Realloc, id, size);
    return id;
  }

  /** A write stops at the end of its block. */
  write(id: number, size: number): void {
    checkSize(size);
    this.#push(Op.Write, id, Math.min(size, this.#blocks[id]));
  }

  sizeOf(id: number): number {
    return this.#blocks[id];
  }

  /** The ops so far. More may follow. */
  snapshot(labels: TraceLabels): Trace {
    return this.#assemble(labels, () => {});
  }

  /** As `snapshot`, but gives back its memory as it goes. The builder cannot be used afterwards. */
  finish(labels: TraceLabels): Trace {
    return this.#assemble(labels, release);
  }

  #assemble(labels: TraceLabels, doneWith: typeof release): Trace {
    const { length } = this;
    doneWith(this.#blocks);
    const ids = this.#ids.slice(0, length);
    doneWith(this.#ids);
    const sizes = this.#sizes.slice(0, length);
    doneWith(this.#sizes);
    const kinds = this.#kindsAndShifts.slice(0, length);
    doneWith(this.#kindsAndShifts);
    const alignShifts = new Uint8Array(length);
    const lines = new Int32Array(length);
    for (let op = 0, line = 0, far = 0; op < length; op++) {
      alignShifts[op] = kinds[op] >> Packed.KindBits;
      kinds[op] &= Packed.KindMask;
      const step = this.#lineSteps[op];
      line = step === Packed.FarLine ? this.#farLines[far++] : line + step;
      lines[op] = line;
    }
    doneWith(this.#lineSteps);
    const totals = { idCount: this.#idCount, peakBytes: this.#peakBytes, liveBytesAtEnd: this.#liveBytes };
    return { ...labels, kinds, ids, sizes, alignShifts, lines, ...totals };
  }

  #resize(id: number, size: number): void {
    this.#liveBytes += size - this.#blocks[id];
    this.#blocks[id] = size;
    if (this.#liveBytes > this.#peakBytes) this.#peakBytes = this.#liveBytes;
  }

  #push(kindAndShift: number, id: number, size: number): void {
    const op = this.length;
    if (op === MAX_OPS) throw new OpFault(`a trace holds at most ${MAX_OPS} ops.`);
    if (op === this.#ids.length) this.#grow();
    this.length++;
    this.#kindsAndShifts[op] = kindAndShift;
    this.#ids[op] = id;
    this.#sizes[op] = size;
    const line = this.line || op + 1;
    const step = line - this.#lastLine;
    const isNear = step >= 0 && step < Packed.FarLine;
    this.#lineSteps[op] = isNear ? step : Packed.FarLine;
    if (!isNear) this.#farLines.push(line);
    this.#lastLine = line;
  }

  #grow(): void {
    this.#kindsAndShifts = grown(this.#kindsAndShifts);
    this.#ids = grown(this.#ids);
    this.#sizes = grown(this.#sizes);
    this.#lineSteps = grown(this.#lineSteps);
  }
}
