import {
  Heap,
  locked,
  type Params,
  type SharedHeapHandle,
  type SharedStrategy,
  type Strategy,
} from '@heapsmith/heap-core';
import { importExports, type StrategySource } from '../../contenders/strategy/load.js';

/** One way of sharing a heap, as plain data. */
export interface ThreadVariant
  extends Pick<StrategySource, 'url' | 'exportName'>,
    Partial<Pick<StrategySource, 'space'>> {
  readonly label: string;
  readonly params?: Params;
  /** Why its module cannot be loaded, if that is known. */
  readonly loadFailure?: string;
  /**
   * `own`: the export is a SharedStrategy. `lock`: it is a Strategy, to be put behind one mutex.
   * `none`: it is a Strategy, used as it is, which is sound on one thread only.
   */
  readonly safety: 'own' | 'lock' | 'none';
}

function unguarded(strategy: Strategy): SharedStrategy {
  return {
    ...locked(strategy),
    join: (handle: SharedHeapHandle) => ({
      ...strategy.attach(new Heap(handle)),
      leave: (): void => undefined,
    }),
  };
}

export async function loadVariant({ url, exportName, safety }: ThreadVariant): Promise<SharedStrategy> {
  const exported = (await importExports(url))[exportName];
  if (safety === 'own') return exported as SharedStrategy;
  if (typeof (exported as Partial<Strategy> | undefined)?.attach !== 'function') {
    throw new Error('it has no attach(heap), by which a thread joins a heap; defineStrategy supplies one');
  }
  return (safety === 'lock' ? locked : unguarded)(exported as Strategy);
}
