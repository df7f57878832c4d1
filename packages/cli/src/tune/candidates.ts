import { InputError, type Param } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import type { Candidate, Narrowing } from '@heapsmith/tuner/internal';
import { parseValue, resolveAll } from '../compare/contenders.js';
import { builtInStrategies } from '../strategies.js';

function parseNarrowing(text: string, param: Param): Narrowing {
  const isNumeric = param.kind !== 'bool' && param.kind !== 'choice';
  const ends = text.split('..').map((end) => end.trim());
  if (
    ends.length === 2 &&
    ends.every((end) => !Number.isNaN(Number(end))) &&
    (isNumeric || !ends.includes(''))
  ) {
    const [low, high] = ends.map((end, index) =>
      end === '' && isNumeric ? [param.low, param.high][index] : Number(end),
    );
    return { low, high };
  }
  return text.split(',').map((value) => parseValue(value.trim(), param));
}

/** Applies `[strategy.]name=values` to each candidate that has the parameter. */
function narrow(candidates: readonly Candidate[], setting: string): Candidate[] {
  const [, owner, name, text] = /^\s*(?:([^=]+)\.)?([^.=]+?)\s*=(.*)$/s.exec(setting) ?? [];
  if (name === undefined) {
    throw new InputError(`--set takes name=value, name=a,b,c or name=low..high, not "${setting}".`);
  }
  const labels = candidates.map(({ label }) => label);
  if (owner !== undefined && !labels.includes(owner)) {
    throw new InputError(
      `--set ${setting}: "${owner}" is not among ${labels.join(', ')}.${didYouMean(owner, labels)}`,
    );
  }
  const owners = candidates.filter(({ label }) => label === (owner ?? label));
  const names = [...new Set(owners.flatMap(({ strategy }) => Object.keys(strategy.space)))];
  if (!names.includes(name)) {
    throw new InputError(
      `--set ${setting}: there is no parameter "${name}".${didYouMean(name, names)}\nParameters: ${names.join(', ')}.`,
    );
  }
  return candidates.map((candidate) => {
    const { strategy, narrowings = [] } = candidate;
    if (!owners.includes(candidate) || !Object.hasOwn(strategy.space, name)) return candidate;
    return {
      ...candidate,
      narrowings: new Map([...narrowings, [name, parseNarrowing(text, strategy.space[name])]]),
    };
  });
}

/** The strategies in comma-separated lists, where `all` stands for the built-in ones. */
export async function resolveCandidates(lists: readonly string[]): Promise<Candidate[]> {
  const names = lists
    .flatMap((list) => list.split(','))
    .flatMap((name) => (name === 'all' ? Object.keys(builtInStrategies) : name));
  return (await resolveAll(names)).map(({ label, strategy }) => ({ label, strategy }));
}

export function applySettings(
  candidates: readonly Candidate[],
  settings: readonly string[],
): readonly Candidate[] {
  return settings.reduce(narrow, candidates);
}
