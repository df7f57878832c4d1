import { InputError, type Params, type SizeUse, type Space } from '@heapsmith/heap-core';
import type { Runner } from '../runners/runner.js';
import type { Failure } from '../verdict/failure.js';
import type { Command } from '../workloads/workload.js';

/** An allocator of any kind as plain data, which can be posted to a worker. */
export interface StrategyRef {
  /** Default: `strategy`, which is JavaScript. The others are `c`, `library` and `wasm`. */
  readonly kind?: string;
  readonly name: string;
  /** What the user wrote to name it. */
  readonly specifier: string;
  readonly description: string;
  readonly space: Space;
  /** Where its code is. For a user's strategy it is a data: URL that holds the bundled code. */
  readonly url: string;
  readonly exportName: string;
  /** Whether it can suggest parameters for a search to start from. */
  readonly suggests?: boolean;
  /** Set when it does not compile, or when loading it throws, hangs or exits. */
  readonly loadFailure?: Failure;
}

/** An allocator and its parameters. */
export interface Contender {
  readonly strategy: StrategyRef;
  readonly params?: Params;
  /** Its name in the results. Default: the strategy's. */
  readonly label?: string;
}

export type NamedContender = Required<Contender>;

export function named({ strategy, params = {}, label = strategy.name }: Contender): NamedContender {
  return { strategy, params, label };
}

export interface ResolveOptions {
  /** The module URL of each strategy that goes by a bare name. */
  readonly builtIns: Readonly<Record<string, string>>;
  /** For C files: compiler flags, and further sources. */
  readonly cflags?: readonly string[];
  /** The bare names of other kinds, for a message. */
  readonly otherNames?: readonly string[];
}

type Names = Pick<StrategyRef, 'kind' | 'name' | 'specifier'>;

/** Source that is there, but does not compile. A comparison may go on without it. */
export class CompileError extends InputError {
  readonly strategy: StrategyRef;

  constructor(names: Names, message: string, output?: string) {
    super(message);
    const loadFailure: Failure = { kind: 'compile', message, ...(output && { output }) };
    this.strategy = { ...names, description: '', space: {}, url: '', exportName: '', loadFailure };
  }
}

/** A file that cannot be read, or is no allocator. Among a class's submissions it is invalid, and otherwise bad input. */
export class UnusableSource extends CompileError {
  /** `help` is for someone who named the file by itself. */
  constructor(names: Names, reason: string, help: readonly string[] = []) {
    super(names, reason.replace(/\.$/, ''));
    this.message = [reason, ...help].join('\n');
  }
}

export interface SuggestionRequest {
  readonly sizes: readonly SizeUse[];
  readonly defaults: Params;
}

/** All that the driver and the tuner know of one kind of contender. Each folder here exports one. */
export interface ContenderKind<R extends StrategyRef = StrategyRef> {
  /** Whether a name on the command line is of this kind. */
  claims(specifier: string): boolean;
  resolve(specifier: string, options: ResolveOptions): Promise<R>;
  openRunner(strategy: R): Runner;
  /** Whether a real program can be run on it. A kind that ever says so has `openCommandRunner`. */
  takesCommand?(strategy: R): boolean;
  openCommandRunner?(strategy: R): Runner<Command>;
  /** Hashes of the user's own code, and of the installed code that it runs on, which an upgrade changes. */
  fingerprint(strategy: R): { readonly own?: string; readonly installed?: string };
  /** A sentence for the reader of any results that have this kind in them. */
  readonly note?: string;
  /**
   * What a search covers unasked. Default: all of `space`. A parameter that is left out can still be given a
   * range, unless `whyNot` objects.
   */
  searchSpace?(strategy: R, forCommand: boolean): Space;
  whyNot?(strategy: R, name: string, forCommand: boolean): string | undefined;
  /** The answer of one that `suggests`, unchecked. Throws an InputError when its code fails. */
  suggest?(strategy: R, request: SuggestionRequest): Promise<unknown>;
  /** How to put tuned parameters to use, where that is not by an import. */
  describeUse?(strategy: R, params: Params, command?: Command): { heading: string; lines: string[] };
}
