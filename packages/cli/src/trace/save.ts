import { InputError } from '@heapsmith/heap-core';
import { type CourseDriver, type Trace, writeCourseTrace, writeTrace } from '@heapsmith/traces';
import { inform, printJson } from '../output/text.js';
import { checkTraceDestination, describeSaved, warnAbout } from './io.js';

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
  driver?: CourseDriver,
): Promise<void> {
  const isFile = out !== '-';
  if (isFile) await checkTraceDestination(out, { force, inputs });
  else if (json)
    throw new InputError('--json needs --out FILE, because the trace itself would go to stdout.');
  const destination = isFile ? out : process.stdout;
  let trace = await make();
  if (driver) {
    trace = await writeCourseTrace(destination, trace, driver);
    warnAbout({ ...trace, warnings: trace.warnings.map((loss) => `${loss} --exact keeps them.`) });
  } else await writeTrace(destination, trace);
  const { kinds, peakBytes, liveBytesAtEnd } = trace;
  if (json) printJson({ version: 1, file: out, ops: kinds.length, peakBytes, liveBytesAtEnd });
  else if (isFile) inform(describeSaved(trace, out));
}
