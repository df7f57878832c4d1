import { SourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';
import { ValidationError, type ValidationRule } from '@heapsmith/heap-core';

export type FailureKind =
  | ValidationRule
  /** The strategy's own `check()` found a broken invariant. */
  | 'check'
  /** The heap's counters changed other than by sbrk, mmap and munmap. */
  | 'counters'
  /** A live program found its data damaged. */
  | 'result'
  /** `create` refused the parameters. */
  | 'params'
  | 'threw'
  | 'hung'
  | 'exited'
  /** A signal, a trap or a sanitizer stopped it. */
  | 'crashed'
  /** Its source does not compile. */
  | 'compile'
  /** A command ran without the library. */
  | 'not-loaded';

/** Why a run is invalid. */
export interface Failure {
  readonly kind: FailureKind;
  /** The whole story: the op, its line in the trace, and the addresses. */
  readonly message: string;
  /** The op that failed, from 1. */
  readonly op?: number;
  readonly line?: number;
  /** It came in the pass that course drivers make after a second init, on a heap that has been used. */
  readonly secondPass?: true;
  /** The size of the pool in which a C allocator failed. */
  readonly poolBytes?: number;
  /** What the compiler or a sanitizer said, in its own words and lines. */
  readonly output?: string;
}

/** A broken rule that the driver, and not the Validator, enforces. */
export class Fault extends Error {
  readonly kind: FailureKind;

  constructor(kind: FailureKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

/** Ends a call that cannot return. Its message goes after the name of the call. */
export class Halt extends Fault {
  readonly output: string | undefined;

  constructor(kind: FailureKind, message: string, output?: string) {
    super(kind, message);
    this.output = output;
  }
}

/** Carries a finished Failure out of a run. */
export class InvalidRun extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

const LONGEST_MESSAGE = 400;
/** A stack frame in a user's strategy. Its URL holds the whole bundle, source map included. */
const BUNDLED_FRAME = /data:text\/javascript;base64,([\w+/=]+):(\d+):(\d+)/;
const INLINE_MAP = /\/\/# sourceMappingURL=data:application\/json;base64,(\S+)\s*$/;

function decoded(base64: string): string {
  return Buffer.from(base64, 'base64').toString();
}

/** The innermost place in the user's own files that `error` passed through, as `path:line`. */
function throwSite(error: Error): string | undefined {
  const [, bundle = '', line, column] = BUNDLED_FRAME.exec(String(error.stack)) ?? [];
  const [, map] = INLINE_MAP.exec(decoded(bundle)) ?? [];
  if (!map) return undefined;
  const payload = JSON.parse(decoded(map));
  const entry = new SourceMap(payload).findEntry(Number(line) - 1, Number(column) - 1);
  if (!('originalSource' in entry)) return undefined;
  return `${fileURLToPath(new URL(entry.originalSource, payload.sourceRoot))}:${entry.originalLine + 1}`;
}

/** Such as " in coalesce", for a WebAssembly module that has kept its functions' names. */
function trapSite(error: Error): string {
  const [, name] =
    /^\s*at (?:\S+\.)?(?!heapsmith_|abort|__assert)(\w+) \(wasm:/m.exec(String(error.stack)) ?? [];
  return name ? ` in ${name}` : '';
}

function describeThrown(thrown: unknown): string {
  try {
    const site = thrown instanceof Error && throwSite(thrown);
    return String(thrown).slice(0, LONGEST_MESSAGE) + (site ? ` (${site})` : '');
  } catch {
    return 'a value that cannot be printed';
  }
}

/** What an error out of a strategy's run means. `call` names the call that was under way. */
export function failureOf(error: unknown, call: string): Failure {
  if (error instanceof InvalidRun) return error.failure;
  if (error instanceof ValidationError) return { kind: error.rule, message: error.message };
  if (error instanceof Halt) {
    const { kind, message, output } = error;
    return { kind, message: `${call} ${message}`, ...(output && { output }) };
  }
  if (error instanceof Fault) return { kind: error.kind, message: error.message };
  if (error instanceof WebAssembly.RuntimeError) {
    return { kind: 'crashed', message: `${call} trapped${trapSite(error)}: ${error.message}` };
  }
  return { kind: 'threw', message: `${call} threw ${describeThrown(error)}` };
}

export function during(stage: string, failure: Failure): Failure {
  return { ...failure, message: `${stage}: ${failure.message}` };
}

export function inSecondPass(failure: Failure): Failure {
  return { ...during('after init ran a second time', failure), secondPass: true };
}

/** For a failure after the heap refused a request. A returned NULL says as much already. */
export function atHeapLimit(failure: Failure, limit: number): Failure {
  if (failure.kind === 'null') return failure;
  return {
    ...failure,
    message: `${failure.message}. By then it had reached the heap limit of ${limit} bytes`,
  };
}

/** The failure that `error` carries. Any other error is thrown on. */
export function failureIn(error: unknown): Failure {
  if (error instanceof InvalidRun) return error.failure;
  throw error;
}

export function hungFor(seconds: number): Halt {
  return new Halt('hung', `hung: it did not return in ${Number(seconds.toFixed(1))} s`);
}
