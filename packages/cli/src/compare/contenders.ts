import { existsSync } from 'node:fs';
import { basename, dirname, parse } from 'node:path';
import {
  installedLibraries,
  libraryNames,
  readConfig,
  resolveStrategy,
  type StrategyRef,
} from '@heapsmith/driver';
import { inParallel, type NamedContender, sourcesNamedBy } from '@heapsmith/driver/internal';
import { InputError, type Params } from '@heapsmith/heap-core';
import { didYouMean, resolveParams } from '@heapsmith/heap-core/internal';
import { builtInStrategies } from '../strategies.js';
import { findContender, parseSetting } from './settings.js';
import { expandWildcards } from './wildcards.js';

export interface Selection {
  /** Each is a comma-separated list of names, files and packages. */
  readonly strategy?: readonly string[];
  readonly cflags?: readonly string[];
  readonly config?: readonly string[];
  readonly set?: readonly string[];
  readonly bad?: boolean;
  /** The workload, if it is a command. */
  readonly command?: readonly string[];
}

const BARE_NAMES: readonly string[] = [...Object.keys(builtInStrategies), ...libraryNames];

/**
 * A user's strategy that spreads one of ours has its name too, so then it goes by its file's. Files of one name in
 * several folders all go by their paths.
 */
function labelFor(
  strategy: StrategyRef,
  all: readonly StrategyRef[],
  taken: readonly string[],
  match?: string,
): string {
  const { name, specifier } = strategy;
  if (BARE_NAMES.includes(specifier)) return name;
  const hasNamesake = all.some(
    (other) =>
      parse(other.specifier).base === parse(specifier).base &&
      dirname(other.specifier) !== dirname(specifier) &&
      other.name === name,
  );
  const choices = match
    ? [match]
    : hasNamesake
      ? []
      : [name, specifier.split('#')[1] ?? parse(specifier).name];
  return choices.find((label) => !BARE_NAMES.includes(label) && !taken.includes(label)) ?? specifier;
}

/** What `all` means, and what is run when nothing is named: for a command, the installed libraries and packed. */
export async function allNames(forCommand: boolean = false): Promise<string[]> {
  return forCommand ? [...(await installedLibraries()), 'packed'] : Object.keys(builtInStrategies);
}

export async function resolveAll(
  lists: readonly string[],
  { cflags, command }: Pick<Selection, 'cflags' | 'command'> = {},
): Promise<NamedContender[]> {
  // A folder's name may have a comma in it.
  const isOneFile = (list: string): boolean => list.includes(',') && existsSync(list);
  const names = lists.flatMap((list) =>
    isOneFile(list) ? list : list.split(',').map((name) => name.trim()),
  );
  if (names.includes('')) throw new InputError('A strategy name is empty.');
  const matches = new Map(names.flatMap(expandWildcards).map(({ specifier, label }) => [specifier, label]));
  const specifiers = [...matches.keys()];
  const isClass = specifiers.filter((specifier) => sourcesNamedBy(specifier).length > 0).length > 1;
  const strategies = await inParallel(specifiers, (specifier) =>
    resolveStrategy(specifier, builtInStrategies, {
      cflags,
      keepBroken: true,
      keepUnusable: isClass,
      forCommand: command !== undefined,
    }),
  );
  const labels: string[] = [];
  for (const [index, strategy] of strategies.entries())
    labels.push(labelFor(strategy, strategies, labels, matches.get(specifiers[index])));
  return strategies.map((strategy, index) => ({ strategy, params: {}, label: labels[index] }));
}

/** For the commands that look inside an allocator, or share it between threads. */
export function refuseOtherKinds(contenders: readonly NamedContender[], command: string): void {
  const other = contenders.find(({ strategy }) => strategy.kind !== undefined);
  if (other) {
    throw new InputError(
      `${command} runs only JavaScript strategies, and ${other.strategy.specifier} is not one. Use compare for it.`,
    );
  }
}

function withParams(contender: NamedContender, params: Params): NamedContender {
  const merged = { ...contender.params, ...params };
  if (!contender.strategy.loadFailure) resolveParams(contender.label, contender.strategy.space, merged);
  return { ...contender, params: merged };
}

/** A strategy's first config changes it; each further one adds a contender. A config never loads a user's code. */
async function applyConfigs(plain: NamedContender[], selection: Selection): Promise<NamedContender[]> {
  const { config: paths = [] } = selection;
  const configured = new Map<NamedContender, NamedContender[]>(plain.map((contender) => [contender, []]));
  for (const path of new Set(paths)) {
    const { strategy, params } = readConfig(path);
    const contender =
      findContender([...configured.keys()], strategy) ??
      (BARE_NAMES.includes(strategy) ? (await resolveAll([strategy], selection))[0] : undefined);
    if (!contender && strategy === 'matata') {
      throw new InputError(`${path} is for matata, which is not an allocator. Give it to heapsmith matata.`);
    }
    if (!contender) {
      const hint = didYouMean(strategy, BARE_NAMES);
      throw new InputError(
        `${path} is for "${strategy}", which is not built in.${hint || ' Load it with --strategy.'}`,
      );
    }
    const earlier = configured.get(contender) ?? [];
    const isUnique = paths.filter((other) => basename(other) === basename(path)).length === 1;
    const label =
      earlier.length === 0 ? contender.label : `${contender.label} (${isUnique ? basename(path) : path})`;
    try {
      configured.set(contender, [...earlier, withParams({ ...contender, label }, params)]);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
    }
  }
  return [...configured].flatMap(([contender, variants]) => (variants.length > 0 ? variants : [contender]));
}

export function applySetting(contenders: readonly NamedContender[], text: string): NamedContender[] {
  const { targets, name, hasOwner, valuesFor } = parseSetting(text, contenders);
  return contenders.map((contender) => {
    if (!targets.includes(contender)) return contender;
    const values = valuesFor(contender);
    if ('low' in values || values.length > 1 || (!hasOwner && contenders.length > 1))
      throw new InputError(`Here --set takes strategy.name=value, not "${text}". See heapsmith strategies.`);
    return withParams(contender, { [name]: values[0] });
  });
}

/** The contenders that a command line names, or else `defaults`, with --config and then --set applied. */
export async function selectContenders(
  selection: Selection,
  defaults: readonly string[],
): Promise<NamedContender[]> {
  const { strategy, set = [], bad, command } = selection;
  const contenders = await applyConfigs(
    await resolveAll(strategy ?? (bad ? [] : defaults), selection),
    selection,
  );
  if (bad) {
    const url = new URL('./bad-strategy.js', import.meta.url).href;
    const wrong = await resolveStrategy('bad', { bad: url }, { forCommand: command !== undefined });
    contenders.push({ strategy: wrong, params: {}, label: wrong.name });
  }
  return set.reduce(applySetting, contenders);
}
