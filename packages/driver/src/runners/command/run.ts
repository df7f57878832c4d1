// One run of a command: the --prepare line, any server, the program, and its speed.
import { InputError } from '@heapsmith/heap-core';
import { type Census, takeCensus } from '@heapsmith/traces/internal';
import type { Failure } from '../../verdict/failure.js';
import type { Invocation, Output } from '../../workloads/workload.js';
import {
  describeEnding,
  type Ending,
  inShell,
  type LaunchOptions,
  launch,
  type Variables,
} from './launch.js';
import { OutputReader, without } from './output.js';
import { withServer } from './server.js';

/** The metric is looked for in this much of the end of each stream. */
const SEARCHED_BYTES: number = 1 << 22;

export interface RunOptions extends Pick<LaunchOptions, 'input' | 'limitSeconds' | 'signal'> {
  /** For the program that is compared: the server, if there is one. */
  readonly variables: Variables;
  readonly startLimitSeconds: number;
  /** Called with the launcher's pid when the command itself starts. */
  onStart?(pid: number): void;
}

export interface CommandRun {
  /** Set when it crashed or hung, or its server failed. Little else is then known. */
  readonly failure?: Failure;
  /** The command after "--". When its server failed, this is the server's. */
  readonly ending: Ending;
  /** The program that is compared. */
  readonly subject: Ending;
  readonly startSeconds: number;
  /** The text of each match of the metric's group. */
  readonly metrics: readonly string[];
  /** These two are kept by `inspectRun` alone. */
  readonly output?: Output;
  readonly census?: Census;
}

/** Lines to add to a message, indented. */
export function lastLines(tail: string | undefined): string {
  return tail ? `\nIts last lines:\n${tail.replace(/^/gm, '  ')}` : '';
}

export function withLastLine(message: string, { tail }: Ending): string {
  return tail ? `${message}, after printing "${tail.split('\n').at(-1)?.slice(-300)}"` : message;
}

/** The speed that a run printed, if it is a number above 0. Commas between thousands are allowed. */
export function metricOf({ metrics: [text = ''] }: CommandRun): number | undefined {
  const value = Number(text.replace(/,(?=\d{3}\b)/g, ''));
  return value > 0 && Number.isFinite(value) ? value : undefined;
}

async function prepareFor({ prepare }: Invocation, signal: AbortSignal | undefined): Promise<void> {
  if (prepare === undefined) return;
  const ending = await (await launch(inShell(prepare), { signal, quotesOutput: true })).ending;
  if (ending.status !== 0 || ending.signal)
    throw new InputError(`The --prepare line ${describeEnding(ending)}.${lastLines(ending.tail)}`);
}

async function runProgram(
  { words, metric, server }: Invocation,
  options: LaunchOptions & Pick<RunOptions, 'onStart'>,
): Promise<Pick<CommandRun, 'ending' | 'failure' | 'metrics'>> {
  const texts = ['', ''];
  const [onOutput, onErrors] = [options.onOutput, undefined].map((also, index) =>
    metric === undefined
      ? also
      : (bytes: Buffer): void => {
          texts[index] += bytes;
          if (texts[index].length > 2 * SEARCHED_BYTES) texts[index] = texts[index].slice(-SEARCHED_BYTES);
          also?.(bytes);
        },
  );
  const started = await launch(words, { ...options, onOutput, onErrors });
  options.onStart?.(started.pid);
  const ending = await started.ending;
  const matches = metric === undefined ? [] : [...texts.join('\n').matchAll(new RegExp(metric, 'gm'))];
  const message = `the ${server === undefined ? 'program' : 'client'} ${describeEnding(ending)}`;
  const failure: Failure | undefined = ending.isHung
    ? { kind: 'hung', message }
    : ending.signal
      ? { kind: 'crashed', message: withLastLine(message, ending) }
      : undefined;
  const tail =
    ending.tail ||
    texts[0]
      .trim()
      .split(/[\r\n]+/)
      .slice(-3)
      .join('\n');
  return { ending: { ...ending, tail }, failure, metrics: matches.map(([, group = '']) => group) };
}

/** A run as it is timed, with nothing added to the program. */
export async function runCommand(
  invocation: Invocation,
  options: RunOptions & Pick<LaunchOptions, 'onOutput'>,
): Promise<CommandRun> {
  const { server, ready } = invocation;
  const { variables, startLimitSeconds, signal } = options;
  await prepareFor(invocation, signal);
  if (server === undefined) {
    const run = await runProgram(invocation, options);
    return { ...run, subject: run.ending, startSeconds: 0 };
  }
  const served = await withServer(server, { ready, variables, startLimitSeconds, signal }, (serverEnded) =>
    runProgram(invocation, { ...options, variables: {}, signal: serverEnded }),
  );
  return {
    failure: served.failure ?? served.client?.failure,
    ending: served.client?.ending ?? served.server,
    subject: served.server,
    startSeconds: served.startSeconds,
    metrics: served.client?.metrics ?? [],
  };
}

/** A run that keeps the output, and with `counts` also lists the processes and their calls. It is slower. */
export async function inspectRun(
  invocation: Invocation,
  options: RunOptions,
  counts: boolean = true,
): Promise<CommandRun> {
  const { words, server, metric } = invocation;
  const runWith = async (added: Variables): Promise<CommandRun> => {
    const reader = new OutputReader();
    const variables = { ...options.variables, ...added };
    const run = await runCommand(invocation, { ...options, variables, onOutput: reader.add });
    // Short values, such as "1", could be anything.
    const output = reader.finish(Object.values(variables).filter((value) => /[:=/]/.test(value)));
    return { ...run, output: metric === undefined ? output : without(new RegExp(metric), output) };
  };
  if (!counts) return runWith({});
  const { result, census } = await takeCensus(server === undefined ? words[0] : '/bin/sh', (recorderBefore) =>
    runWith(recorderBefore(options.variables.LD_PRELOAD)),
  );
  return { ...result, census };
}
