import { isDeepStrictEqual } from 'node:util';
import type { Param, Space } from '@heapsmith/heap-core';
import type { Direction } from '../study/trial.js';

/** What makes the trials of one study comparable with each other. */
export interface StudyIdentity {
  readonly space: Space;
  readonly directions: readonly Direction[];
  readonly context: Readonly<Record<string, unknown>>;
  /** Of the objective's code. One journal can hold several, each with a space of its own. */
  readonly revision?: string;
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
  readonly revision?: string;
}

/** A stored space, declared well enough to read its trials. */
export function spaceIn({ space }: StoredIdentity): Space {
  const params = Object.entries(space).map(([name, stored]) => {
    const { fixed } = (stored ?? {}) as { fixed?: unknown };
    return [name, fixed === undefined ? stored : { kind: 'choice', choices: [fixed], tunable: false }];
  });
  return Object.fromEntries(params);
}

export function storedForm({ space, directions, context, revision }: StudyIdentity): StoredIdentity {
  const params = Object.entries(space).map(([name, param]) => [name, essentials(param)]);
  return JSON.parse(JSON.stringify({ space: Object.fromEntries(params), directions, context, revision }));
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

/** In words, the first difference that keeps the two out of one journal. */
export function describeChange(before: StoredIdentity, now: StoredIdentity): string | undefined {
  return (
    firstChange('the ', before.context, now.context) ??
    firstChange('the ', { direction: before.directions }, { direction: now.directions }) ??
    (before.revision === now.revision
      ? firstChange('the space differs: ', before.space, now.space)
      : undefined)
  );
}
