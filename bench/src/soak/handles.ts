import type { Allocator, Heap } from '@heapsmith/heap-core';
import type { Dice } from './dice.js';
import type { Episode } from './episode.js';
import type { Subject } from './subjects.js';

export type Handle = Omit<Allocator, 'reset'>;

/** The allocator of an episode, or its threads' allocators. Those take turns in one thread, so that a fault repeats. */
export interface Handles {
  readonly all: readonly Handle[];
  /** Replaces one by a new handle on the same heap. */
  renew(): void;
}

export function openHandles(
  { strategy, shared }: Subject,
  episode: Episode,
  heap: Heap,
  dice: Dice,
): Handles {
  if (strategy && episode.handles === 0) {
    const all = [strategy.create(heap, episode.params)];
    return { all, renew: () => all.fill(strategy.attach(heap)) };
  }
  const sharedHeap = shared.share(heap, episode.params);
  const all = Array.from({ length: episode.handles }, () => shared.join(sharedHeap));
  const rejoin = (index: number): void => {
    all[index].leave();
    all[index] = shared.join(sharedHeap);
  };
  return { all, renew: () => rejoin(dice.below(all.length)) };
}
