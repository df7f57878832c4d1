import type { Param, ParamValue, RangeParam } from '@heapsmith/heap-core';

/** One parameter, laid along the interval from 0 to 1. Each discrete value owns a stretch of it. */
export interface Axis {
  /** How many values there are; Infinity for a real number without a step. */
  readonly count: number;
  /** False when nearness on the axis means nothing, as with choices. */
  readonly isOrdered: boolean;
  /** The value that owns `unit`. Anything outside 0 to 1 gives the nearer end. */
  valueAt(unit: number): ParamValue;
  unitOf(value: ParamValue): number;
  /** The place of the value that is `steps` from the one at `unit`, or of the nearer end. Only for a finite count. */
  beside(unit: number, steps: number): number;
  /** At most `limit` values (2 or more), evenly spread; every value when there are no more than that. */
  spread(limit: number): ParamValue[];
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(value, high));
}

function listAxis(values: readonly ParamValue[], isOrdered: boolean): Axis {
  const count = values.length;
  const axis: Axis = {
    count,
    isOrdered,
    valueAt: (unit: number): ParamValue => values[clamp(Math.floor(unit * count), 0, count - 1)],
    unitOf: (value: ParamValue): number => (values.indexOf(value) + 0.5) / count,
    beside: (unit: number, steps: number): number => axis.unitOf(axis.valueAt(unit + steps / count)),
    spread: (limit: number): ParamValue[] =>
      isOrdered && count > limit ? sampled(axis, limit) : [...values],
  };
  return axis;
}

function sampled(axis: Axis, limit: number): ParamValue[] {
  return [...new Set(Array.from({ length: limit }, (_, index) => axis.valueAt(index / (limit - 1))))];
}

function rangeAxis({ kind, low, high, log, step = kind === 'int' ? 1 : 0 }: RangeParam): Axis {
  const steps = step ? Math.floor((high - low) / step + (kind === 'int' ? 0 : 1e-9)) : Infinity;
  const nth = (index: number): number => {
    const exact = low + index * step;
    // Rounding drops the binary dust of sums such as 0.1 + 0.2.
    return kind === 'int' ? exact : clamp(Number(exact.toPrecision(15)), low, high);
  };
  const warp = log ? Math.log : Number;
  const unwarp = log ? Math.exp : Number;
  // Half a step at each end gives the end values their fair share.
  const start = warp(log ? Math.max(low / 2, low - step / 2) : low - step / 2);
  const width = warp(step ? nth(steps) + step / 2 : high) - start;
  const axis: Axis = {
    count: steps + 1,
    isOrdered: true,
    valueAt(unit: number): number {
      if (!step && (unit <= 0 || unit >= 1)) return unit <= 0 ? low : high;
      const value = unwarp(start + unit * width);
      return step ? nth(clamp(Math.round((value - low) / step), 0, steps)) : clamp(value, low, high);
    },
    unitOf: (value: ParamValue): number => (warp(value as number) - start) / width,
    beside: (unit: number, distance: number): number =>
      axis.unitOf(clamp((axis.valueAt(unit) as number) + distance * step, low, nth(steps))),
    spread: (limit: number): ParamValue[] =>
      steps < limit ? Array.from({ length: steps + 1 }, (_, index) => nth(index)) : sampled(axis, limit),
  };
  return axis;
}

/** Every value of a parameter that has few enough to list: a bool, a choice or a power of two. */
export function listedValues(param: Param): readonly ParamValue[] | undefined {
  if (param.kind === 'bool') return [false, true];
  if (param.kind === 'choice') return param.choices;
  if (param.kind !== 'pow2') return undefined;
  const length = Math.round(Math.log2(param.high / param.low)) + 1;
  return Array.from({ length }, (_, index) => param.low * 2 ** index);
}

export function axisOf(param: Param): Axis {
  if (param.tunable === false && param.default !== undefined) return listAxis([param.default], false);
  const values = listedValues(param);
  if (values) return listAxis(values, param.kind === 'pow2');
  const range = param as RangeParam;
  return range.low === range.high ? listAxis([range.low], false) : rangeAxis(range);
}
