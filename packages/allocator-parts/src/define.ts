import type { Allocator, Block, Heap, Strategy } from '@heapsmith/heap-core';
import {
  type Audit,
  addressCheckFor,
  type Core,
  checker,
  defineBuiltInStrategy,
  type Instantiate,
  type Specialized,
  type Upgradable,
} from '@heapsmith/heap-core/internal';
import type { Instance } from './instance.js';

/** What a strategy's `allocator.ts` makes. */
export type Calls = Omit<Core, 'check' | 'blocks'>;

/** What a strategy's `inspect.ts` makes. */
export interface Inspection {
  inspect(audit: Audit): void;
  /** Under arenas, `unused` has the payloads that other threads have freed. They count as free. */
  walk(unused?: Set<number>): Iterable<Block>;
}

interface Definition<P, Extras> extends Upgradable<P> {
  readonly description: string;
  /** For a strategy that has no parameter of this name. */
  readonly alignment?: number;
  readonly openCalls: Specialized<[Instance], Calls>;
  readonly openInspection: (instance: Instance) => Inspection;
  /** Further functions to put on the allocator. */
  extrasOf?(instance: Instance): Extras;
}

/** The instance of an allocator that has the heap to itself. */
export function instanceOn(
  heap: Heap,
  params: unknown,
  alignment: number,
  instantiate: Instantiate,
): Instance {
  const isAddress = addressCheckFor(heap, alignment, instantiate);
  return { heap, params, stateWord: heap.staticAddress >> 2, isAddress, arena: null, heapLock: null };
}

/** A strategy from its two factories. */
export function defineAllocator<P, Extras = unknown>(
  definition: Definition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { openCalls, openInspection, extrasOf } = definition;
  return defineBuiltInStrategy({
    ...definition,
    open(heap: Heap, params: P, instantiate: Instantiate): Core<Extras> {
      const alignment = definition.alignment ?? (params as { alignment: number }).alignment;
      const instance = instanceOn(heap, params, alignment, instantiate);
      const { inspect, walk } = openInspection(instance);
      const calls = instantiate(openCalls, instance);
      return {
        ...calls,
        alignment,
        check: checker(heap, inspect),
        blocks: () => walk(),
        extras: extrasOf?.(instance),
      };
    },
  });
}
