import { withInnerAlignment } from './aligned-fallback.js';
import { completeAllocator, followingGrowth } from './allocator.js';
import type { Allocator, CarvingCore, Strategy, StrategyDefinition } from './contract.js';
import type { Heap } from './heap.js';
import { claimHeap, paramsOf, resolveFor } from './label.js';

interface CarvingDefinition<P, Extras> extends StrategyDefinition<P, Extras> {
  open(heap: Heap, params: Readonly<P>): CarvingCore<Extras>;
}

/** As `defineStrategy`, for a strategy with a Carver. The fallback for the others stays out of its bundle. */
export function defineCarvingStrategy<P, Extras = unknown>(
  definition: CarvingDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, space } = definition;

  function bind(heap: Heap, params: P, first: CarvingCore<Extras>): Allocator<P> & Extras {
    const allocator = completeAllocator(heap, params, first);
    if (!heap.growable) return allocator;
    return followingGrowth(heap, allocator, () =>
      completeAllocator(heap, params, definition.open(heap, params)),
    );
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

/** Turns malloc, free, realloc and a checker into a full strategy: parameters, attach and the library calls. */
export function defineStrategy<P, Extras = unknown>(
  definition: StrategyDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  return defineCarvingStrategy({
    ...definition,
    open(heap: Heap, params: Readonly<P>): CarvingCore<Extras> {
      const core = definition.open(heap, params);
      return core.carver ? { ...core, carver: core.carver } : withInnerAlignment(heap, core);
    },
  });
}
