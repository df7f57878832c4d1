import { isDeepStrictEqual } from 'node:util';
import type { Param, Space } from '@heapsmith/heap-core';
import type { Direction } from '../study/trial.js';

/** What makes the trials of one study comparable with each other. */
export interface StudyIdentity {
  readonly space: Space;
  readonly directions: readonly Direction[];
  readonly context: Readonly<Record<string, unknown>>;
}

const LONGEST_SHOWN = 120;

/** Descriptions, and defaults that are only a starting point, may change between runs. */
function essentials(param: Param): unknown {
  const { kind, when } = param;
  if (param.tunable === false) return { fixed: param.default, when };
  if (kind === 'bool') return { kind, when };
  if (kind === 'choice') return { kind, choices: param.choices, when };
  return { kind, low: param.low, high: param.high, step: param.step, log: param.log || undefined, when };
}

/** An identity as it is stored. */
export interface StoredIdentity {
  readonly space: Readonly<Record<string, unknown>>;
  readonly directions: readonly Direction[];
  readonly context: Readonly<Record<string, unknown>>;
}

export function storedForm({ space, directions, context }: StudyIdentity): StoredIdentity {
  const params = Object.entries(space).map(([name, param]) => [name, essentials(param)]);
  return JSON.parse(JSON.stringify({ space: Object.fromEntries(params), directions, context }));
}

function firstChange(
  noun: string,
  before: StoredIdentity['space'],
  now: StoredIdentity['space'],
): string | undefined {
  for (const name of new Set([...Object.keys(now), ...Object.keys(before)])) {
    if (isDeepStrictEqual(before[name], now[name])) continue;
    const [was, is] = [before[name], now[name]].map((value) => JSON.stringify(value) ?? 'absent');
    const isShort = was.length + is.length <= 2 * LONGEST_SHOWN;
    return `${noun}${name} ${isShort ? `was ${was} and is now ${is}` : 'has changed'}`;
  }
  return undefined;
}

/** The first difference in words, or undefined when there is none. */
export function describeChange(before: StoredIdentity, now: StoredIdentity): string | undefined {
  return (
    firstChange('the ', before.context, now.context) ??
    firstChange('the ', { direction: before.directions }, { direction: now.directions }) ??
    firstChange('the space differs: ', before.space, now.space)
  );
}
