/*
 * An allocator's modules are written as if there were only one heap. `factoryOf` has the build wrap them in a function
 * of `instance`, so each allocator that is opened gets constants of its own.
 */
import type { Heap } from '@heapsmith/heap-core';

export interface Lock {
  acquire(): void;
  release(): void;
}

/** What an allocator has instead of the whole heap, when it is one thread's among several. */
export interface Arena {
  /** The words at the start of each segment that no run may take. */
  readonly guardWords: number;
  /** Makes the wilderness at least `blockWords` long. False when it cannot. */
  grow(blockWords: number, isAmple: boolean): boolean;
  /** Whether a call that fails now is repeated with other memory, so that no last resort is needed yet. */
  willRetry(): boolean;
  /** While this is held, no other thread asks for the size of one of this allocator's blocks. */
  readonly mapLock: Lock;
  /** The states of abandoned arenas whose memory is now this one's, but whose lists are not empty yet. */
  reclaimedStates(): number[];
}

export interface Instance {
  readonly heap: Heap;
  readonly params: unknown;
  /** The word at which the allocator's state starts. */
  readonly stateWord: number;
  /** True for what may be a payload's address, and false for NULL. Any other value throws. */
  readonly isAddress: (payload: number) => boolean;
  /** Null for an allocator that has the heap to itself. */
  readonly arena: Arena | null;
  /** Guards sbrk and mmap. Null unless the allocator is one thread's among several. */
  readonly heapLock: Lock | null;
}

export declare const instance: Instance;

export const heap: Heap = instance.heap;
export const stateWord: number = instance.stateWord;
export const isAddress: (payload: number) => boolean = instance.isAddress;
export const arena: Arena | null = instance.arena;
export const heapLock: Lock | null = instance.heapLock;

/** The heap's memory in units of 1, 4 and 8 bytes. */
export const bytes: Uint8Array = heap.bytes;
export const words: Int32Array = heap.words;
export const longs: BigInt64Array = new BigInt64Array(words.buffer, 0, words.length >> 1);

export type Fields<Offsets> = { -readonly [Name in keyof Offsets & string as Uncapitalize<Name>]: number };

/**
 * Names the words from `word` on, after an enum of their offsets. Given `const state = fieldsAt<typeof Field>(word)`,
 * the build turns `state.top` into `words[word + Field.Top]`.
 */
export function fieldsAt<Offsets>(word: number): Fields<Offsets> {
  throw new Error(`The build did not replace the fields at ${word} with reads of ${words.constructor.name}.`);
}
