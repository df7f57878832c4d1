import { refuseBigInt } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { withAlignedAlloc } from './aligned.js';
import { completeAllocator } from './allocator.js';
import { addressCheckFor } from './arguments.js';
import type { Allocator, Core, Strategy, StrategyDefinition } from './contract.js';
import { codeForNewAllocator, type Instantiate } from './factory.js';
import { withGrowth } from './growth.js';
import { claimHeap, resolveFor, type Upgradable, upgradedParamsOf } from './label.js';

interface BuiltInDefinition<P, Extras> extends Upgradable<P> {
  readonly description: string;
  /** As `StrategyDefinition.open`. */
  open(heap: Heap, params: Readonly<P>, instantiate: Instantiate): Core<Extras>;
}

/** As `defineStrategy`, for our own strategies: nothing stands between the caller and their hot calls. */
export function defineBuiltInStrategy<P, Extras = unknown>(
  definition: BuiltInDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, space } = definition;

  function open(heap: Heap, params: P): Core<Extras> {
    const code = codeForNewAllocator();
    if (!heap.isChangeable) return definition.open(heap, params, code);
    return withGrowth(heap, (pinned, instantiate) => definition.open(pinned, params, instantiate), code);
  }

  return {
    name,
    description,
    space,
    create(heap: Heap, given?: Partial<P>): Allocator<P> & Extras {
      const params = resolveFor(definition, given);
      const core = open(heap, params);
      claimHeap(heap, definition, params);
      core.init?.();
      return completeAllocator(heap, params, core);
    },
    attach(heap: Heap): Allocator<P> & Extras {
      const params = upgradedParamsOf(heap, definition);
      return completeAllocator(heap, params, open(heap, params));
    },
  };
}

function withoutBigInt(size: number): number {
  refuseBigInt(size);
  return size;
}

/** A strategy then meets no BigInt, and no address but 0 and those inside the heap. */
function checkingArguments<E>(heap: Heap, core: Core<E>, instantiate: Instantiate): Core<E> {
  const isAddress = addressCheckFor(heap, 1, instantiate);
  const { malloc, free, realloc } = core;
  return {
    ...core,
    malloc: (size: number): number => malloc(withoutBigInt(size)),
    free: (payload: number): void => free(isAddress(payload) ? payload : 0),
    realloc: (payload: number, size: number): number =>
      realloc(isAddress(payload) ? payload : 0, withoutBigInt(size)),
  };
}

/** Turns malloc, free, realloc and a checker into a full strategy: parameters, attach and the library calls. */
export function defineStrategy<P, Extras = unknown>(
  definition: StrategyDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, layoutVersion, space } = definition;
  return defineBuiltInStrategy({
    name,
    description,
    layoutVersion,
    space,
    open: (heap: Heap, params: Readonly<P>, instantiate: Instantiate): Core<Extras> =>
      checkingArguments(heap, withAlignedAlloc(heap, definition.open(heap, params)), instantiate),
  });
}
