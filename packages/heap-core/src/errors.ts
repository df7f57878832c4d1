/** A fault in what the caller supplied. Its message is complete: show it without a stack trace. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}
