import { once } from 'node:events';
import { InputError } from '@heapsmith/heap-core';
import { type Trace, writeTrace } from '@heapsmith/traces';
import { classicChunks } from '@heapsmith/traces/internal';
import { inform, printJson } from '../output/text.js';
import { checkTraceDestination, describeSaved } from './io.js';

export interface SaveArgs {
  readonly out?: string;
  readonly json: boolean;
  readonly force: boolean;
}

/** Checks the destination, then makes the trace and writes it there. Without a file it goes to stdout. */
export async function saveTrace(
  { out = '-', json, force }: SaveArgs,
  inputs: readonly string[],
  make: () => Promise<Trace> | Trace,
): Promise<void> {
  if (out === '-') {
    if (json) throw new InputError('--json needs --out FILE, because the trace itself would go to stdout.');
    for (const chunk of classicChunks(await make())) {
      if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
    }
    return;
  }
  await checkTraceDestination(out, { force, inputs });
  const trace = await make();
  await writeTrace(out, trace);
  const { kinds, peakBytes, liveBytesAtEnd } = trace;
  if (json) printJson({ version: 1, file: out, ops: kinds.length, peakBytes, liveBytesAtEnd });
  else inform(describeSaved(trace, out));
}
