import { ValidationError, type ValidationRule } from '@heapsmith/heap-core';
import { throwSite, trapSite } from './throw-site.js';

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

/** The failure that `error` carries. Any other error is thrown on. */
export function failureIn(error: unknown): Failure {
  if (error instanceof InvalidRun) return error.failure;
  throw error;
}

export function hungFor(seconds: number): Halt {
  return new Halt('hung', `hung: it did not return in ${Number(seconds.toFixed(1))} s`);
}
