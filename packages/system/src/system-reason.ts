import util from 'node:util';
import { InputError } from '@heapsmith/heap-core';

/** The operating system's reason for `error`, without Node's code and path around it. */
export function systemReason(error: unknown): string | undefined {
  const { errno, code, message = '' } = Object(error) as NodeJS.ErrnoException;
  if (!errno) return undefined;
  if (util.getSystemErrorMap) return util.getSystemErrorMap().get(errno)?.[1];
  // Bun has no table of reasons, but its messages read "ENOENT: no such file or directory, open 'x'".
  return /^E[A-Z\d]+: ([^,]+)/.exec(message)?.[1] ?? code ?? `system error ${Math.abs(errno)}`;
}

/** An InputError that says why the system refused `action`, or else `error` as it is. */
export function explained(error: unknown, action: string): unknown {
  const reason = systemReason(error);
  return reason === undefined ? error : new InputError(`Cannot ${action}: ${reason}.`);
}
