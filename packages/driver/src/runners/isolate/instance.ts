// What a kind of contender provides, to run on an Isolate.
import type { Heap } from '@heapsmith/heap-core';
import type { DrivenAllocator } from '../../workloads/calls.js';
import type { MappedHeap } from '../heap-map/types.js';
import type { Printout } from '../printout.js';
import type { Job } from '../runner.js';

/** What the Validator asks of a heap. */
export type HeapBounds = Pick<Heap, 'buffer' | 'lo' | 'hi' | 'size' | 'maxBytes' | 'contains'>;

export interface DrivenHeap extends HeapBounds, MappedHeap, Pick<Heap, 'bytes' | 'words'> {
  /** Runs after each validated op, and throws when the heap's books are wrong. */
  audit?(): void;
}

/** An allocator on its heap. */
export interface Instance {
  readonly heap: DrivenHeap;
  readonly allocator: DrivenAllocator;
  /** It has no `reset`, but freeing its blocks empties it well enough to time it again. */
  readonly isUnresettable?: boolean;
}

export interface Factory {
  /** A new allocator on an empty heap, which is to be scored, to run a live program, or to be timed. */
  create(job: Job, use: 'score' | 'run' | 'time'): Instance;
  /** Whether a second pass, after `reset`, is part of being valid. */
  readonly runsTwice?: boolean;
  readonly printout?: Printout;
}

/** Where an Isolate finds an allocator. The module at `loader` exports `load(data): Promise<Factory>`. */
export interface Source {
  readonly loader: string;
  readonly data: unknown;
}

export async function loadFactory({ loader, data }: Source): Promise<Factory> {
  return (await import(loader)).load(data);
}
