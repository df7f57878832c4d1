import type { AddressedBlocks } from '../addressed-blocks.js';
import { MAX_SIZE } from '../builder.js';

/** A processed heaptrack file has no addresses: it knows a block only by its size and stack, its site. */
export class AllocationSites {
  readonly #blocks: AddressedBlocks;
  readonly #sizes: number[] = [];
  /** For each site, the id of its newest live block, or 0. */
  readonly #newest: number[] = [];
  /** For each live id, the next older one of its site. */
  readonly #older: number[] = [0];

  constructor(blocks: AddressedBlocks) {
    this.#blocks = blocks;
  }

  get count(): number {
    return this.#sizes.length;
  }

  declare(size: number): void {
    this.#sizes.push(size);
    this.#newest.push(0);
  }

  allocated(site: number): void {
    const id = this.#blocks.allocate(this.#sizes[site], 0);
    if (id < 0) return;
    this.#older[id] = this.#newest[site];
    this.#newest[site] = id;
  }

  /** Takes the newest block, as most blocks die young. Any choice gives the same peak. */
  freed(site: number): void {
    const id = this.#newest[site];
    if (id === 0) {
      if (this.#sizes[site] <= MAX_SIZE) this.#blocks.note('A free of an unknown pointer was skipped');
      return;
    }
    this.#newest[site] = this.#older[id];
    this.#blocks.builder.free(id);
    if (this.#older[id] !== 0) {
      this.#blocks.note(
        'This file has no addresses, so which of several equal blocks was freed is a guess. Totals and peak are exact; "heaptrack --raw" keeps lifetimes too',
      );
    }
  }
}
