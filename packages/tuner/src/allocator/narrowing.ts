import { choice, InputError, type Param, type ParamValue, type Space } from '@heapsmith/heap-core';
import { allows, describeRange } from '@heapsmith/heap-core/internal';
import { clamp } from '../space/axis.js';

/** The values to search instead of all: a list, where one value pins the parameter, or a range. */
export type Narrowing = readonly ParamValue[] | { readonly low: number; readonly high: number };

function narrowParam(name: string, param: Param, narrowing: Narrowing): Param {
  const values = 'low' in narrowing ? [narrowing.low, narrowing.high] : [...new Set(narrowing)];
  for (const value of values) {
    if (!allows(param, value))
      throw new InputError(`${name} must be ${describeRange(param)}, not ${JSON.stringify(value)}.`);
  }
  if ('low' in narrowing) {
    const { low, high } = narrowing;
    if (param.kind === 'bool' || param.kind === 'choice') {
      throw new InputError(`${name} has no order, so it takes a list of values and not a range.`);
    }
    if (low > high) throw new InputError(`The range of ${name} is empty: ${low} is above ${high}.`);
    return { ...param, low, high, default: clamp(param.default ?? low, low, high), tunable: true };
  }
  const start = values.find((value) => value === param.default) ?? values[0];
  return choice(values, { default: start, when: param.when, description: param.description });
}

/** `space` with some parameters narrowed. A default that is left outside moves to a value inside. */
export function narrowSpace(owner: string, space: Space, narrowings: ReadonlyMap<string, Narrowing>): Space {
  const narrowed: Record<string, Param> = { ...space };
  for (const [name, narrowing] of narrowings)
    narrowed[name] = narrowParam(`${owner}.${name}`, space[name], narrowing);
  for (const [name, param] of Object.entries(narrowed)) {
    if (!param.when) continue;
    // A condition may name values that its parent no longer takes.
    const conditions = Object.entries(param.when).map(([parent, wanted]) => [
      parent,
      [wanted].flat().filter((value) => !narrowings.has(parent) || allows(narrowed[parent], value)),
    ]);
    narrowed[name] = { ...param, when: Object.fromEntries(conditions) };
  }
  return narrowed;
}
