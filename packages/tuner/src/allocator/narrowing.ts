import {
  choice,
  InputError,
  type Param,
  type ParamValue,
  type RangeParam,
  type Space,
} from '@heapsmith/heap-core';
import { allows, describeRange } from '@heapsmith/heap-core/internal';
import { clamp } from '../space/axis.js';

interface Range {
  readonly low: number;
  readonly high: number;
  readonly step?: number;
}

/** The values to search instead of all: a list, where one value pins the parameter, or a range. */
export type Narrowing = readonly ParamValue[] | Range;

/** A range whose ends are this many times apart is searched on a logarithmic scale. */
const WIDE = 16;
const ALIGNMENTS: readonly number[] = [16, 8];

/** For a parameter whose author gave it no scale. Sizes that are all aligned probably have to be. */
function scaleFor(param: RangeParam, { low, high }: Range, start: number): Pick<RangeParam, 'log' | 'step'> {
  const isAligned = (unit: number): boolean =>
    high - low >= WIDE * unit && [low, high, start].every((value) => value % unit === 0);
  return {
    log: low > 0 && high >= WIDE * low,
    step: param.kind === 'int' ? ALIGNMENTS.find(isAligned) : undefined,
  };
}

function narrowParam(name: string, param: Param, narrowing: Narrowing, isScaled: boolean): Param {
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
    if (high >= Number.MAX_SAFE_INTEGER) throw new InputError(`The range of ${name} needs an upper end.`);
    const start = clamp(param.default ?? low, low, high);
    const range = {
      ...param,
      ...(!isScaled && scaleFor(param, narrowing, start)),
      low,
      high,
      default: start,
      tunable: true,
    };
    const { step } = narrowing;
    if (step === undefined) return range;
    if (!(step > 0 && param.kind !== 'pow2' && allows(param, low + step)))
      throw new InputError(`${name} cannot go in steps of ${step}: it must be ${describeRange(param)}.`);
    return { ...range, step, default: low + step * Math.floor((start - low) / step) };
  }
  const start = values.find((value) => value === param.default) ?? values[0];
  return choice(values, { default: start, when: param.when, description: param.description });
}

/**
 * What to search: `searched`, with some parameters of `space` narrowed. A default that is left outside moves
 * to a value inside.
 */
export function narrowSpace(
  owner: string,
  space: Space,
  narrowings: ReadonlyMap<string, Narrowing>,
  searched: Space = space,
): Space {
  const narrowed: Record<string, Param> = { ...searched };
  for (const [name, narrowing] of narrowings) {
    const { when } = searched[name] ?? {};
    narrowed[name] = {
      ...narrowParam(`${owner}.${name}`, space[name], narrowing, searched === space),
      ...(when && { when }),
    };
  }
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
