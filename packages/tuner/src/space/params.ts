import type { BoolParam, ChoiceParam, ParamValue, RangeParam, Space } from '@heapsmith/heap-core';

type ValueOf<P> = P extends RangeParam
  ? number
  : P extends BoolParam
    ? boolean
    : P extends ChoiceParam<infer V>
      ? V
      : never;

type ConditionalNames<S> = { [K in keyof S]: S[K] extends { readonly when: object } ? K : never }[keyof S];

type Flatten<T> = { [K in keyof T]: T[K] };

/** One configuration of a space. A parameter whose `when` does not hold is absent. */
export type ParamsOf<S extends Space> = Flatten<
  { [K in Exclude<keyof S, ConditionalNames<S>>]: ValueOf<S[K]> } & {
    [K in ConditionalNames<S>]?: ValueOf<S[K]>;
  }
>;

/** A configuration of any space. */
export type Configuration = Readonly<Record<string, ParamValue>>;

/** Returns false for a configuration that must not be tried. */
export type Constraint<P> = (params: P) => boolean;
