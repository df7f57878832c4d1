import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import { writeTrace } from '@heapsmith/traces';
import type { ProgramRun } from '@heapsmith/traces/internal';
import { formatCount, inform, printJson, warn } from '../output/text.js';
import { checkTraceDestination, describeSaved, warnAbout } from '../trace/io.js';

type RecordedProcess = ProgramRun['processes'][number];

export interface RecordOptions {
  readonly out: string;
  readonly all: boolean;
  /** The command's words, which may name files that it reads. */
  readonly inputs: readonly string[];
  readonly force: boolean;
  readonly json: boolean;
}

/** build.rep.gz becomes build.LABEL.rep.gz. */
function labelled(out: string, label: string): string {
  return join(dirname(out), basename(out).replace(/(\.[^.]+)?(\.gz)?$/i, `.${label}$&`));
}

function siblingOf(out: string, number: number, { program }: RecordedProcess): string {
  return labelled(out, `${number}-${program.replace(/[^\w+-]/g, '_')}`);
}

/** The run cannot be had again, so if `wanted` may not be replaced by now, the trace takes an unused name. */
async function freeName(wanted: string, options: RecordOptions): Promise<string> {
  try {
    await checkTraceDestination(wanted, options);
    return wanted;
  } catch (error) {
    if (!(error instanceof InputError && existsSync(wanted))) throw error;
    let number = 2;
    while (existsSync(labelled(wanted, `new${number}`))) number++;
    warn(`${wanted} is not a trace that may be replaced, so it was kept, and the trace has another name.`);
    return labelled(wanted, `new${number}`);
  }
}

async function saveProcess(
  recorded: RecordedProcess,
  wanted: string,
  options: RecordOptions,
): Promise<object> {
  const trace = recorded.read();
  const file = await freeName(wanted, options);
  await writeTrace(file, trace);
  warnAbout(trace);
  inform(`Recorded ${recorded.program}. ${describeSaved(trace, file)}`);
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
  { status, signal, processes, gaps }: ProgramRun,
  options: RecordOptions,
): Promise<void> {
  const busiest = processes.reduce((most, next) => (next.calls >= most.calls ? next : most));
  const others = processes.filter((other) => other !== busiest && other.calls > 0);
  if (signal) warn(`The program was ended by ${signal}. Its calls until then are kept.`);
  if (busiest.calls === 0 && !busiest.stop && gaps.length === 0) {
    warn(
      'The program never called malloc. If it has an allocator of its own, build it to use the system one.',
    );
  }
  const traces = [await saveProcess(busiest, options.out, options)];
  if (options.all) {
    for (const other of others)
      traces.push(await saveProcess(other, siblingOf(options.out, traces.length + 1, other), options));
  } else if (others.length > 0) {
    const calls = formatCount(others.reduce((sum, other) => sum + other.calls, 0));
    const who =
      others.length === 1 ? `Another process (${others[0].program})` : `${others.length} other processes`;
    inform(`${who} made ${calls} calls; --all writes those too.`);
  }
  // A process that is written has this among its own warnings.
  const stops = processes
    .filter((other) => other.stop && other !== busiest && !(options.all && other.calls > 0))
    .map(({ program, stop }) => `${program}: ${stop}`);
  const warnings = [...new Set(stops), ...gaps];
  for (const warning of warnings) warn(warning);
  if (options.json) printJson({ version: 1, status, signal, traces, warnings });
}
