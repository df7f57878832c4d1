// Makes a strategy on tagged blocks into one with an arena for each thread. layout.ts draws the heap.
import { type Heap, InputError, type SharedStrategy } from '@heapsmith/heap-core';
import {
  checker,
  defineSharedStrategy,
  type Instantiate,
  type Member,
  Seats,
  type ThreadCore,
  type Upgradable,
} from '@heapsmith/heap-core/internal';
import type { Inspection } from '../define.js';
import type { Instance } from '../instance.js';
import { ChunkTable } from './chunk-table.js';
import { inspectArenas, walkArenas } from './inspect.js';
import { Chunk, type Geometry } from './layout.js';
import { type ArenaCode, openThread } from './thread.js';

interface ArenaDefinition<P> extends Upgradable<P>, ArenaCode {
  readonly openInspection: (instance: Instance) => Inspection;
  geometryOf(heap: Heap, params: P): Geometry;
}

function refuseSmallHeap(heap: Heap): void {
  if (heap.maxBytes >= Chunk.Bytes) return;
  heap.reset();
  throw new InputError(
    `A heap of ${heap.maxBytes} bytes is too small for arenas: each takes ${Chunk.Bytes} at a time.`,
  );
}

export function defineArenas<P extends { alignment: number }>(
  definition: ArenaDefinition<P>,
): SharedStrategy<P> {
  const { geometryOf, openInspection } = definition;
  return defineSharedStrategy({
    ...definition,
    init: refuseSmallHeap,
    seat(heap: Heap, params: P): number {
      const seats = new Seats(heap);
      const seat = seats.take();
      if (new ChunkTable(heap, geometryOf(heap, params)).prepare(seat)) return seat;
      seats.vacate(seat);
      throw new InputError("The heap is too full to hold another thread's arena.");
    },
    open(heap: Heap, member: Member<P>, instantiate: Instantiate): ThreadCore {
      const thread = openThread(heap, member, geometryOf(heap, member.params), definition, instantiate);
      return {
        ...thread.calls,
        check: checker(heap, (audit) => inspectArenas(audit, thread, openInspection)),
        blocks: () => walkArenas(thread, openInspection),
        extras: { leave: thread.leave },
      };
    },
  });
}
