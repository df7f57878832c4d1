import { InputError } from '@heapsmith/heap-core';
import type { Trace } from '@heapsmith/traces';
import { classicChunks, writeTraceText } from '@heapsmith/traces/internal';
import { printChunks } from '../matata/write-chunks.js';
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
  chunksOf: (trace: Trace) => Iterable<string> = classicChunks,
): Promise<void> {
  if (out === '-') {
    if (json) throw new InputError('--json needs --out FILE, because the trace itself would go to stdout.');
    return printChunks(chunksOf(await make()));
  }
  await checkTraceDestination(out, { force, inputs });
  const trace = await make();
  await writeTraceText(out, chunksOf(trace));
  const { kinds, peakBytes, liveBytesAtEnd } = trace;
  if (json) printJson({ version: 1, file: out, ops: kinds.length, peakBytes, liveBytesAtEnd });
  else inform(describeSaved(trace, out));
}
