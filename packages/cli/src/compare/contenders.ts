import { basename, parse } from 'node:path';
import { type Contender, readConfig, resolveStrategy, type StrategyRef } from '@heapsmith/driver';
import { InputError, type Param, type Params, type ParamValue } from '@heapsmith/heap-core';
import { didYouMean, resolveParams } from '@heapsmith/heap-core/internal';
import { builtInStrategies } from '../strategies.js';

export interface Entry extends Contender {
  readonly label: string;
  readonly params: Params;
}

export interface Selection {
  /** Each is a comma-separated list of names, files and packages. */
  readonly strategy?: readonly string[];
  readonly config?: readonly string[];
  readonly set?: readonly string[];
  readonly bad?: boolean;
}

function isBuiltIn(name: string): boolean {
  return Object.hasOwn(builtInStrategies, name);
}

/** A user's strategy that spreads one of ours has its name too, so then it goes by its file's. */
function labelFor({ name, specifier }: StrategyRef, taken: readonly string[]): string {
  if (isBuiltIn(specifier)) return name;
  const isFree = (label: string): boolean => !isBuiltIn(label) && !taken.includes(label);
  return [name, specifier.split('#')[1] ?? parse(specifier).name].find(isFree) ?? specifier;
}

export async function resolveAll(lists: readonly string[]): Promise<Entry[]> {
  const specifiers = lists.flatMap((list) => list.split(',').map((specifier) => specifier.trim()));
  if (specifiers.includes('')) throw new InputError('A strategy name is empty.');
  const entries: Entry[] = [];
  for (const specifier of new Set(specifiers)) {
    const strategy = await resolveStrategy(specifier, builtInStrategies);
    entries.push({
      strategy,
      params: {},
      label: labelFor(
        strategy,
        entries.map(({ label }) => label),
      ),
    });
  }
  return entries;
}

function withParams(entry: Entry, params: Params): Entry {
  const merged = { ...entry.params, ...params };
  if (!entry.strategy.loadFailure) resolveParams(entry.label, entry.strategy.space, merged);
  return { ...entry, params: merged };
}

/** The entry that `name` means: by its label first, as two can share a strategy's name. */
function find(entries: readonly Entry[], name: string): Entry | undefined {
  return (
    entries.find(({ label }) => label === name) ??
    entries.find(({ strategy }) => strategy.name === name || strategy.specifier === name)
  );
}

/** A strategy's first config changes it; each further one adds a contender. A config never loads code. */
async function applyConfigs(plain: Entry[], paths: readonly string[]): Promise<Entry[]> {
  const configured = new Map<Entry, Entry[]>(plain.map((entry) => [entry, []]));
  for (const path of new Set(paths)) {
    const { strategy, params } = readConfig(path);
    const entry =
      find([...configured.keys()], strategy) ??
      (isBuiltIn(strategy) ? (await resolveAll([strategy]))[0] : undefined);
    if (!entry && strategy === 'matata') {
      throw new InputError(`${path} is for matata, which is not an allocator. Give it to heapsmith matata.`);
    }
    if (!entry) {
      const hint = didYouMean(strategy, Object.keys(builtInStrategies));
      throw new InputError(
        `${path} is for "${strategy}", which is not built in.${hint || ' Load it with --strategy.'}`,
      );
    }
    const earlier = configured.get(entry) ?? [];
    const isUnique = paths.filter((other) => basename(other) === basename(path)).length === 1;
    const label = earlier.length === 0 ? entry.label : `${entry.label} (${isUnique ? basename(path) : path})`;
    try {
      configured.set(entry, [...earlier, withParams({ ...entry, label }, params)]);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
    }
  }
  return [...configured].flatMap(([entry, variants]) => (variants.length > 0 ? variants : [entry]));
}

export function parseValue(text: string, param: Param | undefined): ParamValue {
  if (param?.kind === 'choice') return param.choices.find((choice) => String(choice) === text) ?? text;
  if (text === 'true' || text === 'false') return text === 'true';
  return text === '' || Number.isNaN(Number(text)) ? text : Number(text);
}

function applySetting(entries: readonly Entry[], setting: string): Entry[] {
  const [, owner, name, text] = /^(?:([^=]+)\.)?([^.=]+)=(.*)$/s.exec(setting) ?? [];
  if (name === undefined || (owner === undefined && entries.length > 1)) {
    throw new InputError(`--set takes strategy.name=value, not "${setting}". See heapsmith strategies.`);
  }
  const target = owner === undefined ? entries[0] : find(entries, owner);
  if (!target) {
    const labels = entries.map(({ label }) => label);
    throw new InputError(
      `--set ${setting}: "${owner}" is not among ${labels.join(', ')}.${didYouMean(owner, labels)}`,
    );
  }
  const params = { [name.trim()]: parseValue(text.trim(), target.strategy.space[name.trim()]) };
  return entries.map((entry) => (entry.strategy === target.strategy ? withParams(entry, params) : entry));
}

/** The contenders that a command line names, or else `defaults`, with --config and then --set applied. */
export async function selectContenders(selection: Selection, defaults: readonly string[]): Promise<Entry[]> {
  const { strategy, config = [], set = [], bad } = selection;
  const entries = await applyConfigs(await resolveAll(strategy ?? (bad ? [] : defaults)), config);
  if (bad) {
    const url = new URL('./bad-strategy.js', import.meta.url).href;
    entries.push({ strategy: await resolveStrategy('bad', { bad: url }), params: {}, label: 'bad' });
  }
  return set.reduce(applySetting, entries);
}
