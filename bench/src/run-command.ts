import { InputError } from '@heapsmith/heap-core';

/** Runs a benchmark on its arguments. Bad input ends it with a message and status 2, and no stack trace. */
export async function runCommand(main: (args: string[]) => Promise<void>): Promise<void> {
  try {
    await main(process.argv.slice(2));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!(error instanceof InputError || code?.startsWith('ERR_PARSE_ARGS'))) throw error;
    console.error(message);
    process.exitCode = 2;
  }
}
