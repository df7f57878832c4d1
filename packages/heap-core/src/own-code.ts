/*
 * Allocators are closures over their views and parameters. V8 compiles those in as constants, but only until a
 * second closure is made from the same code. From then on all of them run at about 0.6 of the speed, and a second
 * heap or a grown memory is all it takes. So an allocator gets code of its own: a copy of each factory, compiled
 * from that factory's source text.
 */

/**
 * Calls `factory`, or a copy of it. A copy has no surrounding scope, so a factory may use only its arguments, const
 * enums and globals. It must not write to the heap. test/own-code.test.ts holds ours to that.
 */
export type Instantiate = <Args extends unknown[], Made>(
  factory: (...args: Args) => Made,
  ...args: Args
) => Made;

type Factory = (...args: never) => unknown;

const usedFactories: WeakSet<Factory> = new WeakSet();
const commonCopies: WeakMap<Factory, Factory> = new WeakMap();
/** New code starts cold, which a program that keeps making heaps would pay for again and again. */
let allocatorsWithOwnCodeLeft = 64;
let copies = 0;
let canCopy = true;

function copyOf(factory: Factory): Factory {
  // The number keeps V8 from answering out of its cache.
  return new Function(`'use strict'; return ${factory} // ${++copies}`)();
}

function instantiating(choose: (factory: Factory) => Factory): Instantiate {
  return (factory, ...args) => {
    try {
      if (canCopy) return (choose(factory) as typeof factory)(...args);
    } catch {
      // A content security policy forbids it, or a build tool has put calls to its own helpers in the factory.
      canCopy = false;
    }
    return factory(...args);
  };
}

/** Code that nothing else uses. The first to ask gets the original, so one heap on one buffer compiles nothing. */
export const ownCode: Instantiate = /* @__PURE__ */ instantiating((factory) => {
  if (usedFactories.has(factory)) return copyOf(factory);
  usedFactories.add(factory);
  return factory;
});

/** Code that many allocators use: slower at its best, but soon warm for all of them. */
export const commonCode: Instantiate = /* @__PURE__ */ instantiating((factory) => {
  const copy = commonCopies.get(factory) ?? copyOf(factory);
  commonCopies.set(factory, copy);
  return copy;
});

export function codeForNewAllocator(): Instantiate {
  return allocatorsWithOwnCodeLeft-- > 0 ? ownCode : commonCode;
}

/** For a thread that times one short-lived allocator after another: all of them then run the same, warm code. */
export function preferCommonCode(): void {
  allocatorsWithOwnCodeLeft = 0;
}
