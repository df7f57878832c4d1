// Runs on an Isolate.
import { Heap, type Params } from '@heapsmith/heap-core';
import type { Factory, Instance } from '../../runners/isolate/instance.js';
import type { Job } from '../../runners/runner.js';
import { Fault } from '../../verdict/failure.js';
import type { DrivenAllocator } from '../../workloads/calls.js';
import { defaultHeapLimit } from '../../workloads/workload.js';
import type { StrategyRef } from '../contender.js';
import { AuditedHeap } from './audited-heap.js';

export interface LoadedStrategy {
  create(heap: Heap, params: Params): DrivenAllocator;
}

export type StrategySource = Pick<StrategyRef, 'url' | 'exportName' | 'space'>;

/** A module's exports. A CommonJS module has them all on its default export. */
export async function importExports(url: string): Promise<Record<string, unknown>> {
  const module: Record<string, unknown> = await import(url);
  const isWrapper = typeof module.default === 'object' && !isStrategy(module.default);
  return isWrapper ? { ...module, ...(module.default as object) } : module;
}

export function isStrategy(value: unknown): value is LoadedStrategy {
  return typeof (value as Partial<LoadedStrategy> | null | undefined)?.create === 'function';
}

/** A plain object has no `defineStrategy` to fill in its defaults. */
export function withDefaults(space: StrategyRef['space'], params: Params): Params {
  const defaults = Object.entries(space).flatMap(([name, param]) =>
    param.default === undefined ? [] : [[name, param.default]],
  );
  return { ...Object.fromEntries(defaults), ...params };
}

/** The strategy, with the checks that any use of it needs. */
export async function loadStrategy({ url, exportName, space }: StrategySource): Promise<LoadedStrategy> {
  const strategy = (await importExports(url))[exportName] as LoadedStrategy;
  function create(heap: Heap, params: Params): DrivenAllocator {
    let allocator: DrivenAllocator;
    try {
      allocator = strategy.create(heap, withDefaults(space, params));
    } catch (error) {
      const isRefusal =
        error instanceof Error && error.name === 'InputError' && Object.keys(params).length > 0;
      throw isRefusal ? new Fault('params', error.message) : error;
    }
    const missing = (['malloc', 'free', 'realloc'] as const).filter(
      (name) => typeof allocator?.[name] !== 'function',
    );
    if (missing.length > 0) throw new Fault('threw', `create() returned no ${missing.join(', ')}`);
    return allocator;
  }
  return { create };
}

export function factoryOf(strategy: LoadedStrategy): Factory {
  /** Kept, as touching a heap's pages for the first time takes longer than most passes. */
  const heaps = new Map<string, Heap>();
  return {
    create({ workload, params, heapLimit = defaultHeapLimit(workload) }: Job, use): Instance {
      const isAudited = use !== 'time';
      const key = `${isAudited} ${heapLimit}`;
      const heap =
        heaps.get(key) ?? (isAudited ? new AuditedHeap(heapLimit) : new Heap({ maxBytes: heapLimit }));
      heaps.set(key, heap);
      if (heap instanceof AuditedHeap) heap.recycle();
      else heap.reset();
      return { heap, allocator: strategy.create(heap, params) };
    },
  };
}

export async function load(source: StrategySource): Promise<Factory> {
  return factoryOf(await loadStrategy(source));
}
