import {
  Heap,
  InputError,
  locked,
  type SharedStrategy,
  type Space,
  type Strategy,
} from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { builtInSharedStrategies, builtInStrategies } from '../../../packages/cli/dist/strategies.js';

/** What is soaked: a strategy, or a way for threads to share a heap. */
export interface Subject {
  readonly name: string;
  readonly space: Space;
  /** Missing when the subject is only for shared heaps. */
  readonly strategy?: Strategy;
  readonly shared: SharedStrategy;
}

export const subjectNames: readonly string[] = Object.keys({
  ...builtInStrategies,
  ...builtInSharedStrategies,
});

/** A shared strategy does not publish its space. It takes some of the parameters of the strategy in its module. */
async function spaceOf(shared: SharedStrategy, url: string): Promise<Space> {
  const { params } = shared.join(shared.share(new Heap({ maxBytes: 1 << 20, shared: true })));
  const owners = Object.keys(builtInStrategies).filter((name) => builtInStrategies[name] === url);
  const module = await import(url);
  const all: Space = Object.assign({}, ...owners.map((name) => module[name].space));
  return Object.fromEntries(Object.entries(all).filter(([name]) => name in params));
}

export async function loadSubject(name: string): Promise<Subject> {
  if (!subjectNames.includes(name)) {
    throw new InputError(
      `There is no strategy "${name}".${didYouMean(name, subjectNames)} Strategies: ${subjectNames.join(', ')}.`,
    );
  }
  if (name in builtInStrategies) {
    const strategy: Strategy = (await import(builtInStrategies[name]))[name];
    return { name, space: strategy.space, strategy, shared: locked(strategy) };
  }
  const { url, exportName } = builtInSharedStrategies[name];
  const shared: SharedStrategy = (await import(url))[exportName];
  return { name, space: await spaceOf(shared, url), shared };
}
