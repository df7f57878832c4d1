import { InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import type { Runner } from '../runners/runner.js';
import { InvalidRun } from '../verdict/failure.js';
import type { AnyWorkload } from '../workloads/workload.js';
import { cKind } from './c/kind.js';
import {
  CompileError,
  type ContenderKind,
  type ResolveOptions,
  type StrategyRef,
  UnusableSource,
} from './contender.js';
import { libraryKind, libraryNames } from './library/kind.js';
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

export function checkTakesCommand(strategy: StrategyRef): void {
  if (strategy.loadFailure || kindOf(strategy).takesCommand?.(strategy)) return;
  throw new InputError(
    `A command runs only on strategies and native libraries, and ${strategy.specifier} is neither. To try it on the program's calls, record them first.`,
  );
}

interface Wishes extends Pick<ResolveOptions, 'cflags'> {
  /** Source that does not compile gives an allocator that is invalid in every run, and not an error. */
  readonly keepBroken?: boolean;
  /** So does a C file that cannot be read, or is no allocator. */
  readonly keepUnusable?: boolean;
  /** Refuse an allocator that a command cannot run on. */
  readonly forCommand?: boolean;
}

/**
 * Finds an allocator: a strategy by its name in `builtIns` (name to module URL), or as a file or package; a C
 * file; a native library; or a WebAssembly module. A user's code never runs on the calling thread.
 */
export async function resolveStrategy(
  specifier: string,
  builtIns: ResolveOptions['builtIns'] = {},
  wishes: Wishes = {},
): Promise<StrategyRef> {
  checkOptions('resolveStrategy', wishes, ['cflags', 'keepBroken', 'keepUnusable', 'forCommand']);
  const { cflags, keepBroken, keepUnusable, forCommand } = wishes;
  const claimant = Object.values(KINDS).find(
    (kind) => !Object.hasOwn(builtIns, specifier) && kind.claims(specifier),
  );
  try {
    const strategy = await (claimant ?? strategyKind).resolve(specifier, {
      builtIns,
      cflags,
      otherNames: libraryNames,
    });
    if (forCommand) checkTakesCommand(strategy);
    return strategy;
  } catch (error) {
    if (error instanceof CompileError && (error instanceof UnusableSource ? keepUnusable : keepBroken))
      return error.strategy;
    throw error;
  }
}

/** With `forCommand`, the allocator must have passed `checkTakesCommand`. */
export function openRunner(strategy: StrategyRef, forCommand: boolean = false): Runner<AnyWorkload> {
  const { loadFailure } = strategy;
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
  return forCommand && kind.openCommandRunner ? kind.openCommandRunner(strategy) : kind.openRunner(strategy);
}
