import { completeAllocator, followingGrowth } from './allocator.js';
import type { Allocator, Strategy, StrategyCore, StrategyDefinition } from './contract.js';
import type { Heap } from './heap.js';
import { claimHeap, paramsOf, resolveFor } from './label.js';

/** Turns malloc, free, realloc and a checker into a full strategy: parameters, attach and the library calls. */
export function defineStrategy<P, Extras = unknown>(
  definition: StrategyDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, space } = definition;

  function bind(heap: Heap, params: P, first: StrategyCore<Extras>): Allocator<P> & Extras {
    if (!heap.growable) return completeAllocator(heap, params, first);
    return followingGrowth(heap, () => completeAllocator(heap, params, definition.open(heap, params)));
  }

  return {
    name,
    description,
    space,
    create(heap: Heap, given?: Partial<P>): Allocator<P> & Extras {
      const params = resolveFor(definition, given);
      const core = definition.open(heap, params);
      claimHeap(heap, definition, params);
      core.init?.();
      return bind(heap, params, core);
    },
    attach(heap: Heap): Allocator<P> & Extras {
      const params = paramsOf(heap, definition);
      return bind(heap, params, definition.open(heap, params));
    },
  };
}
