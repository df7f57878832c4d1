/*
 * An allocator's functions are closures over its views and parameters. V8 compiles those in as constants, but only
 * until a second closure is made from the same code. From then on all of them run at about 0.6 of the speed, and a
 * second heap or a grown memory is all it takes. So each allocator gets code of its own.
 *
 * The build does the work. It replaces each call of `factoryOf` and `specialized` by generated code, as
 * scripts/factories describes. A module that calls them exports nothing but factories and types.
 */

/** A factory that can be compiled any number of times. */
export interface Specialized<Args extends unknown[], Made> {
  /** Returns the factory, given what it imports from other packages. */
  link(...imports: unknown[]): (...args: Args) => Made;
  readonly imports: readonly unknown[];
  /** `link` as text, which no bundler or minifier changes. It takes the original factory as a last argument. */
  readonly source: string;
}

function refuseUnbuilt(): never {
  throw new Error('This module exports a factory, so it runs only as the build compiles it.');
}

/**
 * Marks a function that evaluates `members` afresh, with every declaration that they use, in this module or another.
 * Those see the function's argument as `instance`.
 */
export const factoryOf: <Instance, Members>(members: Members) => (instance: Instance) => Members =
  refuseUnbuilt;

/** Marks a factory of hot code. That code must compute with 32-bit integers only. */
export const specialized: <Args extends unknown[], Made>(
  factory: (...args: Args) => Made,
) => Specialized<Args, Made> = refuseUnbuilt;

/** Calls a factory, or a copy of it. */
export type Instantiate = <Args extends unknown[], Made>(
  factory: Specialized<Args, Made>,
  ...args: Args
) => Made;

type AnyFactory = Specialized<never, unknown>;
type Linked = (...args: never) => unknown;

const usedFactories: WeakSet<AnyFactory> = new WeakSet();
const commonCopies: WeakMap<AnyFactory, Linked> = new WeakMap();
/** New code starts cold, which a program that keeps making heaps would pay for again and again. */
let allocatorsWithOwnCodeLeft = 64;
let copies = 0;
let canCompile = true;

function copyOf({ link, imports, source }: AnyFactory): Linked {
  try {
    // The number keeps V8 from answering out of its cache.
    if (canCompile)
      return new Function(`'use strict'; return ${source} // ${++copies}`)()(...imports, link(...imports));
  } catch {
    // A content security policy forbids it, so all allocators share the original.
    canCompile = false;
  }
  return link(...imports);
}

function instantiating(choose: (factory: AnyFactory) => Linked): Instantiate {
  return <Args extends unknown[], Made>(factory: Specialized<Args, Made>, ...args: Args): Made =>
    choose(factory as AnyFactory)(...(args as never)) as Made;
}

/** Code that nothing else uses. The first to ask gets the original, so one heap on one buffer compiles nothing. */
export const ownCode: Instantiate = /* @__PURE__ */ instantiating((factory) => {
  if (usedFactories.has(factory)) return copyOf(factory);
  usedFactories.add(factory);
  return factory.link(...factory.imports);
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
