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

/** Arenas take slab's parameters, and then any that are set under their own name. */
const ARENAS_PREFIX = /^\s*arenas\./;

function isSlab({ strategy }: NamedContender): boolean {
  return strategy.specifier === 'slab';
}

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
  const hasArenas = names.has('arenas');
  const common = set.filter((setting) => !hasArenas || !ARENAS_PREFIX.test(setting));
  const own = set
    .filter((setting) => !common.includes(setting))
    .map((setting) => setting.replace(ARENAS_PREFIX, 'slab.'));
  const strategies = hasArenas ? [strategy, 'slab'] : [strategy];
  const contenders = await selectContenders({ strategy: strategies, config, set: common }, []);
  refuseOtherKinds(contenders, 'threads');
  const isSlabForArenas = hasArenas && !strategy.split(',').some((name) => name.trim() === 'slab');
  const wrapped = contenders.filter((contender) => !(isSlabForArenas && isSlab(contender)));
  const slabs = own.reduce(applySetting, contenders).filter(isSlab);

  const variants = [...names].flatMap((name): ThreadVariant[] => {
    if (!(name in builtInSharedStrategies)) return wrapped.map((contender) => wrapping(name, contender));
    const shared = { ...builtInSharedStrategies[name], label: name, safety: 'own' } as const;
    if (name !== 'arenas') return [shared];
    return slabs.map(({ label, params }) => ({ ...shared, label: label.replace('slab', name), params }));
  });
  const unused = contenders.find(
    (contender) =>
      Object.keys(contender.params).length > 0 &&
      !(hasArenas && isSlab(contender)) &&
      !variants.some(({ params }) => params === contender.params),
  );
  if (unused) {
    throw new InputError(
      `None of the variants ${[...names].join(', ')} takes the parameters of ${unused.label}.`,
    );
  }
  return variants;
}
