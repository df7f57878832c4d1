import {
  type BoolParam,
  type ChoiceParam,
  InputError,
  type Param,
  type ParamValue,
  type RangeParam,
  type Space,
} from '@heapsmith/heap-core';
import { allows, describeRange, didYouMean } from '@heapsmith/heap-core/internal';
import { type Axis, axisOf, clamp } from './axis.js';
import { dependencyOrder } from './dependency-order.js';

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

/** A place on each axis, from 0 to 1; NaN where a parameter's condition does not hold. */
export type Point = Float64Array;

/** Uniform numbers from 0 up to 1. */
export type Random = () => number;

interface Condition {
  readonly parent: number;
  readonly values: readonly ParamValue[];
}

/** A space as samplers see it: the unit cube, and the way between its points and configurations. */
export class SearchSpace {
  /** Parents come before the parameters that depend on them. */
  readonly names: readonly string[];
  readonly axes: readonly Axis[];
  /** The indexes of the axes that have more than one value. */
  readonly varied: readonly number[];
  readonly #params: readonly Param[];
  readonly #conditions: readonly (readonly Condition[])[];

  constructor(space: Space) {
    this.names = dependencyOrder(space);
    this.#params = this.names.map((name) => space[name]);
    this.axes = this.#params.map(axisOf);
    this.varied = [...this.axes.keys()].filter((index) => this.axes[index].count > 1);
    this.#conditions = this.#params.map((param) =>
      Object.entries(param.when ?? {}).map(([name, wanted]) => ({
        parent: this.names.indexOf(name),
        values: [wanted].flat(),
      })),
    );
  }

  /** Whether an axis matters, given the places of the axes before it. */
  isActive(index: number, point: Point): boolean {
    const conditions = this.#conditions[index];
    for (let at = 0; at < conditions.length; at++) {
      const { parent, values } = conditions[at];
      if (Number.isNaN(point[parent]) || !values.includes(this.axes[parent].valueAt(point[parent])))
        return false;
    }
    return true;
  }

  /** Moves `point` onto a configuration, in place. An axis that matters but is NaN gets a random value. */
  settle(point: Point, random: Random): Point {
    for (let index = 0; index < point.length; index++) {
      if (!this.isActive(index, point)) {
        point[index] = Number.NaN;
        continue;
      }
      const axis = this.axes[index];
      const unit = Number.isNaN(point[index]) ? random() : clamp(point[index], 0, 1);
      point[index] = axis.count === Infinity ? unit : axis.unitOf(axis.valueAt(unit));
    }
    return point;
  }

  blankPoint(): Point {
    return new Float64Array(this.axes.length).fill(Number.NaN);
  }

  randomPoint(random: Random): Point {
    return this.settle(this.blankPoint(), random);
  }

  decode(point: Point): Configuration {
    const params: Record<string, ParamValue> = {};
    for (let index = 0; index < point.length; index++) {
      if (!Number.isNaN(point[index])) params[this.names[index]] = this.axes[index].valueAt(point[index]);
    }
    return params;
  }

  encode(params: Configuration): Point {
    return Float64Array.from(this.names, (name, index) =>
      Object.hasOwn(params, name) ? this.axes[index].unitOf(params[name]) : Number.NaN,
    );
  }

  /** Equal for equal configurations, and for no others. */
  keyOf(params: Configuration): string {
    return JSON.stringify(this.names.map((name) => params[name]));
  }

  /** `given`, checked, with draws from `random` or else defaults for the rest. Undefined when a default is missing. */
  complete(given: Partial<Configuration>, random?: Random): Configuration | undefined {
    for (const name of Object.keys(given)) {
      if (!this.names.includes(name)) {
        throw new InputError(`The space has no parameter "${name}".${didYouMean(name, this.names)}`);
      }
    }
    const point = this.blankPoint();
    const params: Record<string, ParamValue> = {};
    for (const [index, name] of this.names.entries()) {
      if (!this.isActive(index, point)) continue;
      const param = this.#params[index];
      const axis = this.axes[index];
      const value =
        given[name] ?? (axis.count === 1 ? axis.valueAt(0) : random ? axis.valueAt(random()) : param.default);
      if (value === undefined) return undefined;
      if (param.tunable === false ? value !== param.default : !allows(param, value)) {
        const range = param.tunable === false ? param.default : describeRange(param);
        throw new InputError(`${name} must be ${range}, not ${JSON.stringify(value)}.`);
      }
      point[index] = axis.unitOf(value);
      params[name] = axis.count === Infinity ? value : axis.valueAt(point[index]);
    }
    return params;
  }
}
