import type { Allocator, Heap, Params, Space } from '@heapsmith/heap-core';
import { type Failure, Fault } from '../failure.js';

/** The least that the driver needs of an allocator. Its functions may depend on `this`. */
export type DrivenAllocator = Pick<Allocator, 'malloc' | 'free' | 'realloc'> &
  Partial<Pick<Allocator, 'alignment' | 'alignedAlloc' | 'blocks' | 'check' | 'reset' | 'stats'>>;

export interface LoadedStrategy {
  create(heap: Heap, params: Params): DrivenAllocator;
}

/** Where a strategy's code is. */
export interface StrategySource {
  /** The module. For a user's strategy it is a data: URL that holds the bundled code. */
  readonly url: string;
  readonly exportName: string;
}

/** A strategy as plain data, which can be posted to a worker and loaded there. */
export interface StrategyRef extends StrategySource {
  readonly name: string;
  /** What the user wrote to name it. */
  readonly specifier: string;
  readonly description: string;
  readonly space: Space;
  /** Set when importing the module throws, hangs or exits. */
  readonly loadFailure?: Failure;
}

export async function loadStrategy({ url, exportName }: StrategySource): Promise<LoadedStrategy> {
  return (await importExports(url))[exportName] as LoadedStrategy;
}

/** A module's exports. A CommonJS module has them all on its default export. */
export async function importExports(url: string): Promise<Record<string, unknown>> {
  const module: Record<string, unknown> = await import(url);
  const isWrapper = typeof module.default === 'object' && !isStrategy(module.default);
  return isWrapper ? { ...module, ...(module.default as object) } : module;
}

export function isStrategy(value: unknown): value is LoadedStrategy {
  return typeof (value as Partial<LoadedStrategy> | null | undefined)?.create === 'function';
}

export function createAllocator(strategy: LoadedStrategy, heap: Heap, params: Params): DrivenAllocator {
  let allocator: DrivenAllocator;
  try {
    allocator = strategy.create(heap, { ...params });
  } catch (error) {
    const isRefusal = error instanceof Error && error.name === 'InputError' && Object.keys(params).length > 0;
    throw isRefusal ? new Fault('params', error.message) : error;
  }
  const missing = (['malloc', 'free', 'realloc'] as const).filter(
    (name) => typeof allocator?.[name] !== 'function',
  );
  if (missing.length > 0) throw new Fault('threw', `create() returned no ${missing.join(', ')}`);
  return allocator;
}
