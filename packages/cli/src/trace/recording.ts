import { basename, dirname, join } from 'node:path';
import { writeTrace } from '@heapsmith/traces';
import type { ProgramRun, RecordedProcess } from '@heapsmith/traces/internal';
import { formatCount, printable, printJson, warn } from '../output/text.js';
import { describeSaved, warnAbout } from './io.js';

export interface RecordOptions {
  readonly out: string;
  readonly all: boolean;
  readonly force: boolean;
  readonly json: boolean;
}

/** build.rep.gz becomes build.2-cc1.rep.gz. */
function siblingOf(out: string, number: number, { program }: RecordedProcess): string {
  const label = `.${number}-${program.replace(/[^\w+-]/g, '_')}`;
  return join(dirname(out), basename(out).replace(/(\.[^.]+)?(\.gz)?$/i, `${label}$&`));
}

async function saveProcess(recorded: RecordedProcess, file: string): Promise<object> {
  const trace = recorded.read();
  await writeTrace(file, trace);
  warnAbout(trace);
  console.error(printable(`Recorded ${recorded.program}. ${describeSaved(trace, file)}`));
  const { kinds, peakBytes, liveBytesAtEnd, warnings } = trace;
  return {
    file,
    program: recorded.program,
    pid: recorded.pid,
    ops: kinds.length,
    peakBytes,
    liveBytesAtEnd,
    warnings,
  };
}

/** Each process has a heap of its own. The busiest is what the user meant, whatever shell or launcher ran it. */
export async function saveRecording(
  { status, signal, processes }: ProgramRun,
  options: RecordOptions,
): Promise<void> {
  const busiest = processes.reduce((most, next) => (next.calls >= most.calls ? next : most));
  const others = processes.filter((other) => other !== busiest && other.calls > 0);
  if (signal) warn(`The program was ended by ${signal}. Its calls until then are kept.`);
  if (busiest.calls === 0) {
    warn(
      'The program never called malloc. If it has an allocator of its own, build it to use the system one.',
    );
  }
  const traces = [await saveProcess(busiest, options.out)];
  if (options.all) {
    for (const other of others)
      traces.push(await saveProcess(other, siblingOf(options.out, traces.length + 1, other)));
  } else if (others.length > 0) {
    const calls = formatCount(others.reduce((sum, other) => sum + other.calls, 0));
    const who =
      others.length === 1 ? `Another process (${others[0].program})` : `${others.length} other processes`;
    console.error(printable(`${who} made ${calls} calls; --all writes those too.`));
  }
  if (options.json) printJson({ version: 1, status, signal, traces });
}
