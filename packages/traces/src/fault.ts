import { InputError } from '@heapsmith/heap-core';

/** A fault in one op or line. Whoever knows the file and the line adds them. */
export class OpFault extends InputError {}

/** For a `catch`: puts `place` before the message of an `OpFault`, and leaves other errors alone. */
export function located(error: unknown, place: string): unknown {
  return error instanceof OpFault ? new InputError(`${place}: ${error.message}`) : error;
}

/** The input is no trace at all, as opposed to a damaged one. A folder may hold such files. */
export class NotATrace extends InputError {}
