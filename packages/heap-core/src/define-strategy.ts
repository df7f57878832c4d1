import { completeAllocator, followingGrowth } from './allocator.js';
import type { Allocator, Strategy, StrategyCore, StrategyDefinition } from './contract.js';
import { InputError } from './errors.js';
import type { Heap } from './heap.js';
import { readLabel, writeLabel } from './label.js';
import { resolveParams } from './resolve-params.js';
import type { Space } from './space.js';

/** Turns malloc, free, realloc and a checker into a full strategy: parameters, attach and the library calls. */
export function defineStrategy<P, Extras = unknown>(
  definition: StrategyDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, space, layoutVersion } = definition;
  const resolve = (given: unknown): P => Object.freeze(resolveParams(name, space as Space, given)) as P;

  function bind(heap: Heap, params: P, first: StrategyCore<Extras>): Allocator<P> & Extras {
    if (!heap.growable) return completeAllocator(heap, params, first);
    return followingGrowth(heap, () => completeAllocator(heap, params, definition.open(heap, params)));
  }

  return {
    name,
    description,
    space,
    create(heap: Heap, given?: Partial<P>): Allocator<P> & Extras {
      const params = resolve(given);
      const label = readLabel(heap);
      if (label) {
        throw new InputError(
          `This heap already holds a ${label.strategy} allocator. Attach to it, or call heap.reset() to discard it.`,
        );
      }
      const core = definition.open(heap, params);
      writeLabel(heap, { strategy: name, layout: layoutVersion, params });
      core.init?.();
      return bind(heap, params, core);
    },
    attach(heap: Heap): Allocator<P> & Extras {
      const label = readLabel(heap);
      if (!label) throw new InputError(`This heap holds no allocator yet. Use ${name}.create(heap).`);
      if (label.strategy !== name) {
        throw new InputError(
          `This heap belongs to the ${label.strategy} strategy, so ${name} cannot attach to it.`,
        );
      }
      if (label.layout !== layoutVersion) {
        throw new InputError(
          `This heap has ${name} layout version ${label.layout}; this release reads version ${layoutVersion}.`,
        );
      }
      const params = resolve(label.params);
      return bind(heap, params, definition.open(heap, params));
    },
  };
}
