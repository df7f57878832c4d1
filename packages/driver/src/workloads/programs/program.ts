import type { Heap } from '@heapsmith/heap-core';
import { Fault } from '../../verdict/failure.js';
import type { DrivenAllocator } from '../calls.js';

/*
 * Each program has a twin in native/replayer/programs.c that makes the same calls and returns the same checksum.
 * Records leave 8 bytes for each address, as the C ones must, so that the requests are the same size.
 */

export type Memory = Pick<Heap, 'words' | 'bytes'>;

/** Throws when it finds its own data damaged, and otherwise returns a checksum of its output. */
export type Program = (allocator: DrivenAllocator, memory: Memory, scale: number) => number;

/** A linear congruential step. Use the high bits. */
export function nextRandom(state: number): number {
  return (Math.imul(state, 1664525) + 1013904223) | 0;
}

export function mix(checksum: number, value: number): number {
  return (Math.imul(checksum, 31) + value) | 0;
}

export function verify(holds: boolean, damage: string): void {
  if (!holds) throw new Fault('result', damage);
}
