import { withInnerAlignment } from './aligned-fallback.js';
import { completeAllocator } from './allocator.js';
import { refuseBigInt } from './errors.js';
import { following } from './follow.js';
import type { Heap } from './heap/heap.js';
import { codeForNewAllocator, type Instantiate } from './own-code.js';
import { checksFor } from './strategy/arguments.js';
import type {
  Allocator,
  CarvingCore,
  Strategy,
  StrategyCore,
  StrategyDefinition,
} from './strategy/contract.js';
import { claimHeap, type Identity, paramsOf, resolveFor } from './strategy/label.js';

interface CarvingDefinition<P, Extras> extends Identity<P> {
  readonly description: string;
  /** As `StrategyDefinition.open`. Its free and realloc check their addresses themselves. */
  open(heap: Heap, params: Readonly<P>, instantiate: Instantiate): CarvingCore<Extras>;
}

/** As `defineStrategy`, for our own strategies: nothing stands between the caller and their hot calls. */
export function defineCarvingStrategy<P, Extras = unknown>(
  definition: CarvingDefinition<P, Extras>,
): Strategy<P, Allocator<P> & Extras> {
  const { name, description, space } = definition;

  function open(heap: Heap, params: P): CarvingCore<Extras> {
    const code = codeForNewAllocator();
    if (!heap.isChangeable) return definition.open(heap, params, code);
    return following(heap, (pinned, instantiate) => definition.open(pinned, params, instantiate), code);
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
      const params = paramsOf(heap, definition);
      return completeAllocator(heap, params, open(heap, params));
    },
  };
}

function withoutBigInt(size: number): number {
  refuseBigInt(size);
  return size;
}

/** A strategy then meets no BigInt, and no address but 0 and those inside the heap. */
function checkingArguments<C extends StrategyCore>(heap: Heap, core: C, instantiate: Instantiate): C {
  const { isAddress } = checksFor(heap, 1, instantiate);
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
  return defineCarvingStrategy({
    ...definition,
    open(heap: Heap, params: Readonly<P>, instantiate: Instantiate): CarvingCore<Extras> {
      const core = definition.open(heap, params);
      const carving = core.carver ? { ...core, carver: core.carver } : withInnerAlignment(heap, core);
      return checkingArguments(heap, carving, instantiate);
    },
  });
}
