import { Heap } from '@heapsmith/heap-core';
import { Fault } from '../../verdict/failure.js';

/**
 * A heap's counters are bytes in its buffer, where a stray write can reach them. This one keeps a second
 * set out of reach, and the score comes from those.
 */
export class AuditedHeap extends Heap {
  #break: number = this.lo;
  #size: number = 0;
  #peak: number = 0;

  constructor(maxBytes: number) {
    super({ maxBytes });
    // The Validator asks the heap for its bounds, so a strategy must not be able to replace the answers.
    Object.freeze(this);
  }

  override get peakBytes(): number {
    return this.#peak;
  }

  override sbrk(bytes: number): number {
    this.audit();
    return this.#booked(super.sbrk(bytes));
  }

  override mmap(bytes: number, hint?: number): number {
    this.audit();
    return this.#booked(super.mmap(bytes, hint));
  }

  override munmap(address: number, bytes: number): boolean {
    this.audit();
    return this.#booked(super.munmap(address, bytes));
  }

  /** Empties the heap for the next run. A strategy's own call of `reset` does not clear the books. */
  recycle(): void {
    this.reset();
    this.#peak = 0;
    this.#booked(undefined);
  }

  audit(): void {
    const { size } = this;
    const peak = super.peakBytes;
    if (size === this.#size && peak === this.#peak && super.sbrk(0) === this.#break && size <= this.maxBytes)
      return;
    throw new Fault(
      'counters',
      `the heap's own counters, which lie below heap.staticAddress, were overwritten: they say ${size} bytes ` +
        `held and ${peak} at the peak, but sbrk and mmap gave ${this.#size} and ${this.#peak}`,
    );
  }

  #booked<T>(result: T): T {
    this.#break = super.sbrk(0);
    this.#size = this.size;
    this.#peak = Math.max(this.#peak, this.#size);
    return result;
  }
}
