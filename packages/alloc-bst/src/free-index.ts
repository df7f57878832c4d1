import type { Audit } from '@heapsmith/heap-core/internal';

/** The free blocks in address order. An index writes their sizes, as it may be sorted by them. */
export interface FreeIndex {
  /** The lowest block of at least `size` bytes, or for best fit the lowest of the smallest; or 0. */
  locate(size: number): number;
  /** The highest block at or below `address`, or 0. */
  floor(address: number): number;
  insert(block: number, size: number): void;
  remove(block: number): void;
  /** Puts `block` in the place of `old`. No other free block may lie between them. */
  replace(old: number, block: number, size: number): void;
  /** Checks the index against `freeBlocks`, which a walk of the heap found. */
  inspect(audit: Audit, freeBlocks: readonly number[]): void;
}
