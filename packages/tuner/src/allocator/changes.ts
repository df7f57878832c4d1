// What a study's winner changes, and how to put that to use.
import type { Command } from '@heapsmith/driver';
import { kindOf, type NamedContender } from '@heapsmith/driver/internal';
import type { Change, TrialConfig, Tuning } from './tuning.js';

/**
 * What a finalist has to beat. A C file or a library is measured against itself as it is, even where a range
 * leaves its own value out of the search.
 */
export function asItIs(start: TrialConfig, { strategy }: NamedContender): TrialConfig {
  if (!kindOf(strategy).searchSpace) return start;
  const params = Object.entries(start.params).map(([name, value]) => [
    name,
    strategy.space[name].default ?? value,
  ]);
  return { ...start, params: Object.fromEntries(params) };
}

/** `shareOf` gives the importance of one of the winner's parameters. */
export function changesIn(
  winner: TrialConfig,
  defaults: TrialConfig,
  own: NamedContender,
  shareOf: (name: string) => number,
): Change[] {
  const start = asItIs({ ...winner, params: own.params }, own).params;
  const changes = Object.entries(winner.params)
    .filter(([name, value]) => value !== start[name])
    .map(([name, after]) => ({ name, before: start[name], after }))
    .sort((a, b) => shareOf(b.name) - shareOf(a.name));
  const isOther = winner.strategy !== defaults.strategy;
  return [
    ...(isOther ? [{ name: 'strategy', before: defaults.strategy, after: winner.strategy }] : []),
    ...changes,
  ];
}

export function useOf(
  { params }: TrialConfig,
  { strategy }: NamedContender,
  command?: Command,
): Tuning['use'] {
  return kindOf(strategy).describeUse?.(strategy, params, command) ?? null;
}
