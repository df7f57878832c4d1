import type { NamedContender } from '@heapsmith/driver/internal';
import type { TunedContender } from '@heapsmith/tuner/allocator';
import { allNames, resolveAll } from '../compare/contenders.js';
import { parseSetting } from '../compare/settings.js';

/** The allocators in comma-separated lists, in which `all` may stand. */
export async function resolveWithAll(
  lists: readonly string[],
  { cflags, command }: { readonly cflags?: readonly string[]; readonly command?: readonly string[] },
): Promise<NamedContender[]> {
  const names = lists.flatMap((list) => list.split(','));
  const all = names.includes('all') ? await allNames(command !== undefined) : [];
  return resolveAll(
    names.flatMap((name) => (name === 'all' ? all : name)),
    { cflags, command },
  );
}

export function withRanges(
  contenders: readonly NamedContender[],
  texts: readonly string[],
): TunedContender[] {
  const settings = texts.map((text) => parseSetting(text, contenders));
  return contenders.map((contender) => {
    const own = settings.filter(({ targets }) => targets.includes(contender));
    return {
      ...contender,
      ranges: Object.fromEntries(own.map(({ name, valuesFor }) => [name, valuesFor(contender)])),
    };
  });
}
