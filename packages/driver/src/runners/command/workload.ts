// Makes a workload of a command, by learning what it does on the allocator that it has today.
import { createHash, randomUUID } from 'node:crypto';
import { appendFileSync, fstatSync, mkdirSync, readlinkSync, renameSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import { explained, shellWord, temporaryFolder } from '@heapsmith/system';
import type { Command, Input, Invocation } from '../../workloads/workload.js';
import {
  areFarApart,
  callsIn,
  FEW_CALLS,
  formatCount,
  mallocFileIn,
  notRepeatable,
  otherWorkIn,
} from './check.js';
import { variablesLeftOut } from './launch.js';
import { commonTo } from './output.js';
import { areListening, descendantsOf } from './processes.js';
import { type CommandRun, inspectRun, lastLines, type RunOptions, withLastLine } from './run.js';

const DEFAULT_START_SECONDS = 20;
const HINT_EVERY_MS = 2000;
const LONG_RUN_MS = 10_000;
const SHORTEST_SECONDS = 0.02;
/** A first run that is slower by less than this may only have been loading the program. */
const LEAST_EXTRA_SECONDS = 0.2;
/** At 100 ns a call, malloc is then a thousandth of the program's time. */
const FEW_CALLS_A_SECOND = 10_000;
const TOLERATED_DRIFT = 1.25;
/** How a shell says that it could not start a program. */
const NOT_STARTED: readonly number[] = [126, 127];

export interface CommandOptions extends Omit<Invocation, 'words'> {
  /** Piped to every run. Default: standard input, if that is a file. */
  readonly stdin?: Readable;
  /** Where to keep a copy of `stdin`, so that a printed line can name it. Default: a temporary folder. */
  readonly inputFolder?: string;
  /** How long the server may take to get ready. Default: 20. */
  readonly timeoutSeconds?: number;
  /** Called with a hint when the first run seems never to end. */
  readonly onNotice?: (text: string) => void;
  readonly signal?: AbortSignal;
}

const LINES = ['prepare', 'server', 'ready', 'metric'] as const;

/** The parts of `source` that say how a command is run, with none that is undefined. */
export function invocationOf(source: Invocation): Invocation {
  const given = LINES.filter((name) => source[name] !== undefined).map((name) => [name, source[name]]);
  return { words: [...source.words], ...Object.fromEntries(given) };
}

function checkInvocation(invocation: Invocation): void {
  const { words, server, ready, metric } = invocation;
  if (!words[0]) throw new InputError('The command is empty.');
  const empty = LINES.find((name) => name in invocation && !invocation[name]?.trim?.());
  if (empty) throw new InputError(`--${empty} needs some text.`);
  if (ready !== undefined && server === undefined) throw new InputError('--ready needs --server.');
  if (metric === undefined) return;
  let groups: number;
  try {
    // With an empty alternative it matches the empty text, and so shows its groups.
    groups = (new RegExp(`${new RegExp(metric).source}|`).exec('') as RegExpExecArray).length - 1;
  } catch (error) {
    throw new InputError(`--metric: ${(error as Error).message}.`);
  }
  if (groups === 0)
    throw new InputError(
      "--metric needs parentheses around the number, as in '([0-9.]+) requests per second'.",
    );
}

function redirectedFile(): Input | undefined {
  try {
    const file = fstatSync(0);
    if (!file.isFile()) return undefined;
    // A shell's here-document is a file that has been deleted.
    const path = readlinkSync('/proc/self/fd/0');
    const hasName = statSync(path, { throwIfNoEntry: false })?.ino === file.ino;
    return hasName
      ? { path, isPiped: false }
      : { path: '/proc/self/fd/0', isPiped: false, isTemporary: true };
  } catch {
    return undefined;
  }
}

/**
 * Copies a stream as the first run reads it. Reading it to its end beforehand would wait for ever on a pipe that
 * nobody writes to or closes, as many scripts and CI systems leave one.
 */
class InputCopy {
  readonly #source: Readable;
  readonly #folder: string;
  readonly #isTemporary: boolean;
  readonly #draft: string;
  readonly #hash: ReturnType<typeof createHash> = createHash('sha256');
  #bytes: number = 0;
  #error: unknown;

  constructor(source: Readable, folder: string | undefined) {
    this.#source = source;
    this.#isTemporary = folder === undefined;
    this.#folder = folder === undefined ? temporaryFolder().path : resolve(folder);
    this.#draft = join(this.#folder, `input-${randomUUID()}`);
  }

  readonly #save = (bytes: Buffer): void => {
    try {
      if (this.#bytes === 0) mkdirSync(this.#folder, { recursive: true });
      appendFileSync(this.#draft, bytes, { mode: 0o600 });
      this.#hash.update(bytes);
      this.#bytes += bytes.length;
    } catch (error) {
      this.#error ??= explained(error, `keep a copy of standard input in ${this.#folder}`);
    }
  };

  readonly feed = (stdin: Writable): void => {
    this.#source.on('data', this.#save).pipe(stdin);
  };

  /** Undefined when there was no input. */
  finish(): Input | undefined {
    this.#source.unpipe().off('data', this.#save).pause();
    if (this.#error) {
      rmSync(this.#draft, { force: true });
      throw this.#error;
    }
    if (this.#bytes === 0) return undefined;
    const path = join(this.#folder, `input-${this.#hash.digest('hex').slice(0, 16)}`);
    renameSync(this.#draft, path);
    return { path, isPiped: true, isTemporary: this.#isTemporary };
  }
}

/** The first run has no time limit, so the user is told what may be keeping it. */
async function firstRun(
  invocation: Invocation,
  options: RunOptions,
  { stdin, onNotice }: CommandOptions,
): Promise<CommandRun> {
  let timer: NodeJS.Timeout | undefined;
  const onStart = (pid: number): void => {
    const start = performance.now();
    timer = setInterval(() => {
      const listens = invocation.server === undefined && areListening(descendantsOf(pid));
      if (!listens && performance.now() - start < LONG_RUN_MS) return;
      clearInterval(timer);
      const hints = [
        `The first run has not ended yet${listens ? ', and the program is listening on a socket' : ''}.`,
        invocation.server === undefined &&
          "If it is a server, give it as --server 'COMMAND', and put a client that ends after --.",
        stdin && !stdin.readableEnded && 'It may be waiting for standard input, which is an open pipe.',
      ];
      onNotice?.(hints.filter(Boolean).join(' '));
    }, HINT_EVERY_MS);
  };
  return inspectRun(invocation, { ...options, onStart }).finally(() => clearInterval(timer));
}

/** Runs the command again, and refuses it unless it does what it did at first. */
async function repeat(
  first: CommandRun,
  invocation: Invocation,
  run: Promise<CommandRun>,
): Promise<CommandRun> {
  const later = await run;
  const failure = otherWorkIn(later, {
    ...invocation,
    status: first.ending.status,
    mallocCalls: callsIn(first),
  });
  if (failure) throw notRepeatable(failure, invocation);
  const [before, after] = [first, later].map(({ subject }) => subject.cpuSeconds);
  // Counting slows a run, so only two that were counted compare. Waiting for a cold disk is not processor time.
  if (later.census && before > after && areFarApart(before / 2, after, LEAST_EXTRA_SECONDS)) {
    const message = `the program used ${after.toFixed(2)} s of processor time, and ${before.toFixed(2)} s on its first run`;
    throw notRepeatable({ kind: 'result', message }, invocation);
  }
  return later;
}

/** Signs, too weak for a refusal, that the later runs do not do the work of the first. */
function describeDrift(first: CommandRun, second: CommandRun): string | undefined {
  const programsIn = ({ census }: CommandRun): string[] =>
    census?.processes.map(({ program }) => program) ?? [];
  const dropped = programsIn(first).find((program) => !programsIn(second).includes(program));
  if (dropped) return `only the first run started ${dropped}`;
  const [before, after] = [first, second].map(({ ending }) => ending.seconds);
  if (before > after && areFarApart(before, after, LEAST_EXTRA_SECONDS))
    return `the first run took ${before.toFixed(2)} s and the second ${after.toFixed(2)} s`;
  const [calls = 0, later = 0] = [first, second].map(callsIn);
  const [fewer, more] = [Math.min(calls, later), Math.max(calls, later)];
  if (more - fewer < FEW_CALLS || more < TOLERATED_DRIFT * fewer) return undefined;
  return `the first run called malloc ${formatCount(calls)} times and the second ${formatCount(later)} times`;
}

function notesOn(command: Omit<Command, 'notes'>, [first, second, plain]: readonly CommandRun[]): string[] {
  const { server, status, seconds, mallocCalls = Infinity, mallocFile, output } = command;
  const [subject, runner] = server === undefined ? ['program', 'program'] : ['server', 'client'];
  const drift = describeDrift(first, second);
  const leftOut = variablesLeftOut();
  const notes = [
    status !== 0 &&
      `${withLastLine(`The ${runner} exits with status ${status} whatever the allocator`, plain.ending)}. Check that it does its work.`,
    drift &&
      `Later runs may not repeat the work of the first: ${drift}. If so, use --prepare to undo what a run leaves behind.`,
    mallocFile !== '' &&
      mallocCalls < Math.max(FEW_CALLS, FEW_CALLS_A_SECOND * plain.subject.cpuSeconds) &&
      `The ${subject} hardly uses malloc: it makes only ${formatCount(mallocCalls)} calls, so the allocator can do little for its speed. It may have an allocator of its own.`,
    server === undefined &&
      seconds < SHORTEST_SECONDS &&
      'The program ends so soon that loading a library is much of its time and memory.',
    plain.ending.leftovers > 0 &&
      `The ${runner} leaves processes running. They are killed when it ends, so their later work is not timed. For a server, use --server.`,
    !output?.lines.some(Boolean) &&
      (!output || output.lines.includes(null)) &&
      `The ${runner}'s output differs from run to run, so it was not compared.`,
    plain.metrics.length > 1 && `--metric matches ${plain.metrics.length} times, and only the first counts.`,
    leftOut.length > 0 &&
      `Every run was made without your own allocator and malloc settings, in ${leftOut.join(', ')}. To measure those, use --strategy and --set.`,
  ];
  return notes.filter((note) => typeof note === 'string');
}

/**
 * A program and its arguments as a workload. It runs three times here, on the allocator that it has today, to learn
 * what every other run must do. A command that does not repeat its work is refused.
 */
export async function commandWorkload(
  words: readonly string[],
  options: CommandOptions = {},
): Promise<Command> {
  checkOptions('commandWorkload', options, [
    ...LINES,
    'stdin',
    'inputFolder',
    'timeoutSeconds',
    'onNotice',
    'signal',
  ]);
  const { stdin, inputFolder, timeoutSeconds: startLimitSeconds = DEFAULT_START_SECONDS, signal } = options;
  const invocation = invocationOf({ ...options, words });
  checkInvocation(invocation);
  const common = { variables: {}, startLimitSeconds, signal };
  const copy = stdin && new InputCopy(stdin, inputFolder);
  let input = copy ? undefined : redirectedFile();
  const first = await firstRun(invocation, { ...common, input: copy?.feed ?? input }, options).finally(() => {
    if (copy) input = copy.finish();
  });
  const { status } = first.ending;
  const failure = otherWorkIn(first, { ...invocation, status });
  if (failure) throw new InputError(`On its own allocator, ${failure.message}.${lastLines(failure.output)}`);

  // Other programs may report their result by their status, as grep and diff do.
  if (status !== 0 && (invocation.server !== undefined || NOT_STARTED.includes(status))) {
    throw new InputError(
      `The command exited with status ${status}, so there is no work to compare on.${lastLines(first.ending.tail)}`,
    );
  }

  const again = { ...common, input, limitSeconds: DEFAULT_START_SECONDS + 10 * first.ending.seconds };
  const second = await repeat(first, invocation, inspectRun(invocation, again));
  const plain = await repeat(first, invocation, inspectRun(invocation, again, false));
  const mallocFile = mallocFileIn(second);
  const withOwnNew = second.census?.processes.filter((each) => each.hasUncountedCalls) ?? [];
  const command: Omit<Command, 'notes'> = {
    ...invocation,
    name: words.map(shellWord).join(' '),
    scoring: 'both',
    input,
    status,
    seconds: plain.ending.seconds,
    peakBytes: plain.subject.peakBytes,
    startSeconds: plain.startSeconds,
    output: commonTo(commonTo(first.output, second.output), plain.output),
    mallocCalls: mallocFile === '' ? undefined : callsIn(second),
    mallocFile,
    withOwnNew: [...new Set(withOwnNew.map(({ program }) => program))],
  };
  return { ...command, notes: notesOn(command, [first, second, plain]) };
}
