import { InputError } from '@heapsmith/heap-core';
import type { Runner } from '../runners/runner.js';
import { InvalidRun } from '../verdict/failure.js';
import type { AnyWorkload } from '../workloads/workload.js';
import { cKind } from './c/kind.js';
import { CompileError, type ContenderKind, type ResolveOptions, type StrategyRef } from './contender.js';
import { LIBRARY_NAMES, libraryKind } from './library/kind.js';
import { strategyKind } from './strategy/kind.js';
import { wasmKind } from './wasm/kind.js';

/** In the order that they are asked to claim a name. */
const KINDS: Readonly<Record<string, ContenderKind>> = {
  c: cKind,
  library: libraryKind,
  wasm: wasmKind,
  strategy: strategyKind,
};

export function kindOf({ kind = 'strategy' }: StrategyRef): ContenderKind {
  return KINDS[kind];
}

/**
 * Finds an allocator: a strategy by its name in `builtIns` (name to module URL), or as a file or package; a C
 * file; a native library; or a WebAssembly module. A user's code never runs on the calling thread.
 */
export function resolveStrategy(
  specifier: string,
  builtIns: ResolveOptions['builtIns'] = {},
  { cflags }: Pick<ResolveOptions, 'cflags'> = {},
): Promise<StrategyRef> {
  const claimant = Object.values(KINDS).find(
    (kind) => !Object.hasOwn(builtIns, specifier) && kind.claims(specifier),
  );
  return (claimant ?? strategyKind).resolve(specifier, { builtIns, cflags, otherNames: LIBRARY_NAMES });
}

/** As `resolveStrategy`, but source that does not compile is an allocator with a `loadFailure`. */
export function resolveEvenIfBroken(...request: Parameters<typeof resolveStrategy>): Promise<StrategyRef> {
  return resolveStrategy(...request).catch((error: unknown) =>
    error instanceof CompileError ? error.strategy : Promise.reject(error),
  );
}

export function openRunner(strategy: StrategyRef, forCommand: boolean = false): Runner<AnyWorkload> {
  const { loadFailure, specifier } = strategy;
  if (loadFailure) {
    const fail = (): Promise<never> => Promise.reject(new InvalidRun(loadFailure));
    return {
      op: -1,
      remarks: new Set(),
      validate: fail,
      openTimer: fail,
      close: async (): Promise<void> => {},
    };
  }
  const kind = kindOf(strategy);
  const runner = forCommand ? kind.openCommandRunner?.(strategy) : kind.openRunner(strategy);
  if (runner) return runner;
  throw new InputError(
    `A command runs only on native libraries, and ${specifier} is not one. To try it on the program's calls, record them first.`,
  );
}
