import { ValidationError, type ValidationRule } from '@heapsmith/heap-core';
import { throwSite } from './throw-site.js';
import { isProgram, type Workload } from './workload.js';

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
  | 'exited';

/** Why a run is invalid. */
export interface Failure {
  readonly kind: FailureKind;
  /** The whole story: the op, its line in the trace, and the addresses. */
  readonly message: string;
  /** The op that failed, from 1. */
  readonly op?: number;
  readonly line?: number;
}

/** A broken rule that the driver, and not the Validator, enforces. */
export class Fault extends Error {
  readonly kind: FailureKind;

  constructor(kind: FailureKind, message: string) {
    super(message);
    this.kind = kind;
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
  if (error instanceof Fault) return { kind: error.kind, message: error.message };
  return { kind: 'threw', message: `${call} threw ${describeThrown(error)}` };
}

export function during(stage: string, failure: Failure): Failure {
  return { ...failure, message: `${stage}: ${failure.message}` };
}

/** Ties a failure to the op at `index`, when there is such an op. */
export function atOp(workload: Workload, index: number, failure: Failure): Failure {
  if (index < 0 || index >= workload.kinds.length) return failure;
  const op = index + 1;
  if (isProgram(workload)) return { ...during(`op ${op}`, failure), op };
  const line = workload.lines[index];
  return { ...during(`op ${op}, line ${line}`, failure), op, line };
}
