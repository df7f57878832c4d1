import { getSystemErrorMap } from 'node:util';

/** The operating system's reason for `error`, without Node's code and path around it. */
export function systemReason(error: unknown): string | undefined {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
}
