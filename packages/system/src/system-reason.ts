import { getSystemErrorMap } from 'node:util';
import { InputError } from '@heapsmith/heap-core';

/** The operating system's reason for `error`, without Node's code and path around it. */
export function systemReason(error: unknown): string | undefined {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
}

/** An InputError that says why the system refused `action`, or else `error` as it is. */
export function explained(error: unknown, action: string): unknown {
  const reason = systemReason(error);
  return reason === undefined ? error : new InputError(`Cannot ${action}: ${reason}.`);
}
