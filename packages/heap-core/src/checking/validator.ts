import { checkOptions } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { Limit } from '../heap/layout.js';
import { hex } from '../strategy/blocks.js';
import type { Allocator } from '../strategy/contract.js';
import { Occupancy } from './occupancy.js';
import { findDamage, writePattern } from './pattern.js';

export type ValidationRule = 'null' | 'alignment' | 'bounds' | 'overlap' | 'contents';

/** An allocator broke a rule. The message names the call and the addresses. */
export class ValidationError extends Error {
  override readonly name: string = 'ValidationError';
  readonly rule: ValidationRule;

  constructor(rule: ValidationRule, message: string) {
    super(message);
    this.rule = rule;
  }
}

/** The least that the validator needs of an allocator. */
export type Validated = Pick<Allocator, 'malloc' | 'free' | 'realloc'> &
  Partial<Pick<Allocator, 'alignedAlloc' | 'alignment'>>;

/** The least that the validator needs of a heap. Any call may replace `buffer`. */
type ValidatedHeap = Pick<Heap, 'buffer' | 'lo' | 'hi' | 'size' | 'maxBytes' | 'contains'>;

export interface ValidatorOptions {
  /** The alignment to demand. Default: the allocator's own, or 8. */
  readonly alignment?: number;
  /** Stamp and verify only this many bytes at each end of a block, for speed. Default: every byte. */
  readonly edgeBytes?: number;
}

interface LiveBlock {
  readonly size: number;
  readonly seed: number;
}

/**
 * Stands between a program and any allocator, and throws a ValidationError at the first broken rule.
 * It owns the contents of the blocks: it stamps each one, and verifies the stamp at realloc and free.
 * A call costs O(1) plus the bytes of its block.
 */
export class Validator {
  readonly #heap: ValidatedHeap;
  readonly #allocator: Validated;
  readonly #alignment: number;
  readonly #edgeBytes: number;
  readonly #occupancy = new Occupancy();
  readonly #live = new Map<number, LiveBlock>();
  #view: DataView;
  /** Over the same buffer as `#view`. Reading past its end is harmless, so it can tell when that is stale. */
  #probe: Uint8Array;
  #seed = 0;

  constructor(heap: ValidatedHeap, allocator: Validated, options: ValidatorOptions = {}) {
    checkOptions('Validator', options, ['alignment', 'edgeBytes']);
    this.#heap = heap;
    this.#allocator = allocator;
    this.#alignment = options.alignment ?? allocator.alignment ?? 8;
    this.#edgeBytes = options.edgeBytes ?? Limit.MaxEnd;
    this.#view = new DataView(heap.buffer);
    this.#probe = new Uint8Array(this.#view.buffer);
  }

  malloc(size: number): number {
    const payload = this.#allocator.malloc(size);
    return this.#acceptNew(payload, size, this.#alignment, () => `malloc(${size})`);
  }

  alignedAlloc(alignment: number, size: number): number {
    const allocator = this.#allocator;
    const payload = allocator.alignedAlloc ? allocator.alignedAlloc(alignment, size) : allocator.malloc(size);
    const strictest = Math.max(alignment, this.#alignment);
    return this.#acceptNew(payload, size, strictest, () => `alignedAlloc(${alignment}, ${size})`);
  }

  free(payload: number): void {
    if ((payload ?? 0) !== 0) this.#retire(payload, () => `before free(${hex(payload)})`);
    this.#allocator.free(payload);
  }

  realloc(payload: number, size: number): number {
    const call = (): string => `realloc(${hex(payload)}, ${size})`;
    if ((payload ?? 0) === 0)
      return this.#acceptNew(this.#allocator.realloc(0, size), size, this.#alignment, call);
    const old = this.#retire(payload, () => `before ${call()}`, size);
    const moved = this.#allocator.realloc(payload, size);
    if (!this.#place(moved, size, this.#alignment, call)) return 0;
    const kept = Math.min(size, old.size);
    this.#verify(moved, old, 0, kept, () => `after ${call()}`);
    this.#stamp(moved, { size, seed: old.seed }, kept);
    return moved;
  }

  /** Verifies the first `bytes` of a live block, as a program that read them would. */
  touch(payload: number, bytes: number): void {
    const block = this.#live.get(payload);
    if (block)
      this.#verify(payload, block, 0, Math.min(bytes, block.size), () => `on reading ${hex(payload)}`);
  }

  /** Verifies the blocks that are still live. */
  finish(): void {
    for (const [payload, block] of this.#live)
      this.#verify(payload, block, 0, block.size, () => 'at the end');
  }

  #acceptNew(payload: number, size: number, alignment: number, call: () => string): number {
    if (!this.#place(payload, size, alignment, call)) return 0;
    this.#seed = (this.#seed + 0x9e3779b9) | 0;
    this.#stamp(payload, { size, seed: this.#seed }, 0);
    return payload;
  }

  /** Checks a returned address and claims its bytes. False when no bytes were asked for. */
  #place(payload: number, size: number, alignment: number, call: () => string): boolean {
    if (size === 0) {
      if (payload === 0) return false;
      throw new ValidationError('null', `${call()} returned ${hex(payload)}, not NULL`);
    }
    if (payload === 0) {
      const { size: used, maxBytes } = this.#heap;
      throw new ValidationError(
        'null',
        `${call()} returned NULL with ${used} of the heap's ${maxBytes} bytes taken`,
      );
    }
    if (!Number.isInteger(payload)) {
      throw new ValidationError('bounds', `${call()} returned ${String(payload)}, which is not an address`);
    }
    if (payload % alignment !== 0) {
      throw new ValidationError(
        'alignment',
        `${call()} returned ${hex(payload)}, which is not ${alignment}-byte aligned`,
      );
    }
    if (!this.#heap.contains(payload, size)) {
      const heap = span(this.#heap.lo, this.#heap.hi + 1 - this.#heap.lo);
      throw new ValidationError(
        'bounds',
        `${call()} returned ${span(payload, size)}, which is not inside the heap, ${heap}`,
      );
    }
    if (!this.#occupancy.claim(payload, size)) {
      const other = [...this.#live].find(
        ([start, block]) => start < payload + size && payload < start + block.size,
      );
      const live = other ? span(other[0], other[1].size) : '';
      throw new ValidationError(
        'overlap',
        `${call()} returned ${span(payload, size)}, which overlaps the live block ${live}`,
      );
    }
    return true;
  }

  /** Stops tracking a block. The first `keptBytes` are left to be verified where they end up. */
  #retire(payload: number, when: () => string, keptBytes: number = 0): LiveBlock {
    const block = this.#live.get(payload);
    if (!block) throw new RangeError(`${hex(payload)} is not a live block`);
    this.#verify(payload, block, keptBytes, block.size, when);
    this.#live.delete(payload);
    this.#occupancy.release(payload, block.size);
    return block;
  }

  /** A view that holds a block, although the memory may have grown since the last. */
  #viewOf(payload: number, { size }: LiveBlock): DataView {
    if (this.#probe[payload + size - 1] === undefined) {
      this.#view = new DataView(this.#heap.buffer);
      this.#probe = new Uint8Array(this.#view.buffer);
    }
    return this.#view;
  }

  #stamp(payload: number, block: LiveBlock, intactBytes: number): void {
    const view = this.#viewOf(payload, block);
    const headEnd = Math.min(block.size, this.#edgeBytes);
    writePattern(view, payload, block.seed, intactBytes, headEnd);
    writePattern(view, payload, block.seed, Math.max(headEnd, block.size - this.#edgeBytes), block.size);
    this.#live.set(payload, block);
  }

  #verify(payload: number, block: LiveBlock, from: number, to: number, when: () => string): void {
    const view = this.#viewOf(payload, block);
    const headEnd = Math.min(to, this.#edgeBytes);
    let offset = findDamage(view, payload, block.seed, from, headEnd);
    if (offset < 0) {
      offset = findDamage(
        view,
        payload,
        block.seed,
        Math.max(from, headEnd, block.size - this.#edgeBytes),
        to,
      );
    }
    if (offset < 0) return;
    const where = `byte ${offset} of the block at ${hex(payload)} (address ${hex(payload + offset)})`;
    throw new ValidationError('contents', `${when()}, ${where} has lost its contents`);
  }
}

function span(start: number, length: number): string {
  return `${hex(start)}–${hex(start + length - 1)}`;
}
