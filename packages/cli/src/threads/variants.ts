import type { NamedContender, raceThreads } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { applySetting, refuseOtherKinds, type Selection, selectContenders } from '../compare/contenders.js';
import { oneOf } from '../options.js';
import { builtInSharedStrategies } from '../strategies.js';

type ThreadVariant = Parameters<typeof raceThreads>[0][number];

export interface VariantSelection extends Pick<Selection, 'set' | 'config'> {
  readonly variant: string;
  readonly strategy: string;
}

export const VARIANT_NAMES: readonly string[] = [
  'locked',
  ...Object.keys(builtInSharedStrategies),
  'unlocked',
];

function wrapping(name: string, { strategy, label, params }: NamedContender): ThreadVariant {
  const { url, exportName, space, loadFailure } = strategy;
  const safety = name === 'locked' ? 'lock' : 'none';
  return {
    url,
    exportName,
    space,
    params,
    safety,
    label: `${name} ${label}`,
    loadFailure: loadFailure?.message,
  };
}

/** The variants that a command line names, with --config and --set applied. */
export async function variantsOf({
  variant,
  strategy,
  config = [],
  set = [],
}: VariantSelection): Promise<ThreadVariant[]> {
  const names = new Set(variant.split(',').map((name) => oneOf('variant', name.trim(), VARIANT_NAMES)));
  // Arenas take the parameters of their base strategy, and then any that are set under their own name.
  const bases = [...names].flatMap((name) => builtInSharedStrategies[name]?.base ?? []);
  const baseOf = (setting: string): string | undefined => {
    const [name] = setting.trim().split('.');
    return names.has(name) ? builtInSharedStrategies[name]?.base : undefined;
  };
  // A bare name is for the one strategy that was asked for, though other bases are selected beside it.
  const owner = bases.find((base) => base === strategy.trim());
  const common = set
    .filter((setting) => !baseOf(setting))
    .map((setting) => (owner && /^[^.=]*=/.test(setting) ? `${owner}.${setting.trim()}` : setting));
  const own = set.filter(baseOf).map((setting) => setting.replace(/^[^.]*/, `${baseOf(setting)}`));
  const contenders = await selectContenders({ strategy: [strategy, ...bases], config, set: common }, []);
  refuseOtherKinds(contenders, 'threads');
  const isBase = (contender: NamedContender): boolean => bases.includes(contender.strategy.specifier);
  const named = strategy.split(',').map((name) => name.trim());
  const wrapped = contenders.filter((each) => !isBase(each) || named.includes(each.strategy.specifier));
  const withOwn = own.reduce(applySetting, contenders);

  const variants = [...names].flatMap((name): ThreadVariant[] => {
    if (!(name in builtInSharedStrategies)) return wrapped.map((contender) => wrapping(name, contender));
    const { url, exportName, base } = builtInSharedStrategies[name];
    const shared = { url, exportName, label: name, safety: 'own' } as const;
    if (!base) return [shared];
    return withOwn
      .filter((contender) => contender.strategy.specifier === base)
      .map(({ label, params }) => ({ ...shared, label: label.replace(base, name), params }));
  });
  const unused = contenders.find(
    (contender) =>
      Object.keys(contender.params).length > 0 &&
      !isBase(contender) &&
      !variants.some(({ params }) => params === contender.params),
  );
  if (unused) {
    throw new InputError(
      `None of the variants ${[...names].join(', ')} takes the parameters of ${unused.label}.`,
    );
  }
  return variants;
}
