// Starts one program through native/command/launcher.c, which measures it and leaves nothing running.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { InputError } from '@heapsmith/heap-core';
import { compileCached } from '@heapsmith/system';
import { watched } from '../../rounds/watchdog.js';
import type { Input } from '../../workloads/workload.js';
import { neutralEnvironment } from '../process/build.js';
import { isAlive } from './processes.js';

const TAIL_BYTES = 4000;
const TAIL_LINES = 8;
const LAST_WAIT_MS = 2000;

export type Variables = Readonly<Record<string, string>>;

export interface Ending {
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** The peak resident memory of its largest process. */
  readonly peakBytes: number;
  readonly status: number;
  /** The name of the signal that ended it. */
  readonly signal?: string;
  /** It was killed for taking too long. */
  readonly isHung: boolean;
  /** How many of its processes were still running, and were killed. */
  readonly leftovers: number;
  /** The last lines that it printed. */
  readonly tail: string;
}

export interface LaunchOptions {
  readonly variables?: Variables;
  /** A function gets the stream to write the input to. */
  readonly input?: Input | ((stdin: Writable) => void);
  /** Without this or `quotesOutput`, the output is read and dropped. */
  readonly onOutput?: (bytes: Buffer) => void;
  readonly onErrors?: (bytes: Buffer) => void;
  /** The output goes into `tail`, with the errors. */
  readonly quotesOutput?: boolean;
  /** It lasts as long as any of its processes. */
  readonly isServer?: boolean;
  readonly limitSeconds?: number;
  readonly signal?: AbortSignal;
}

export interface Launch {
  /** The launcher's. The program's processes are its descendants. */
  readonly pid: number;
  readonly ending: Promise<Ending>;
  kill(): void;
}

const running: Set<ChildProcess> = new Set();

/** A launcher stops when we end in any case. Waiting for it means that the user's next command finds the port free. */
function killRunning(): void {
  for (const child of running) child.kill();
  const deadline = performance.now() + LAST_WAIT_MS;
  while (performance.now() < deadline && [...running].some(({ pid = 0 }) => isAlive(pid)));
}

function killOnExit(child: ChildProcess): void {
  if (running.size === 0) process.on('exit', killRunning);
  running.add(child);
  child.on('close', () => {
    running.delete(child);
    if (running.size === 0) process.off('exit', killRunning);
  });
}

async function buildLauncher(): Promise<string> {
  if (process.platform !== 'linux') throw new InputError('A command can be the workload only on Linux.');
  const built = await compileCached(new URL('../../../native/command/launcher.c', import.meta.url), ['-O2']);
  if (built.state !== 'ready') throw new InputError(`Cannot run a command as the workload: ${built.reason}.`);
  return built.path;
}

/** `variables`, with those of the user's GLIBC_TUNABLES that are not about malloc. */
export function withOtherTunables(variables: Variables): Variables {
  const others = (process.env.GLIBC_TUNABLES ?? '').split(':').filter((one) => !/^glibc\.malloc\./.test(one));
  const GLIBC_TUNABLES = [...others, variables.GLIBC_TUNABLES].filter(Boolean).join(':');
  return GLIBC_TUNABLES ? { ...variables, GLIBC_TUNABLES } : variables;
}

/** The user's variables that no run gets as they are, since they choose an allocator or its settings. */
export function variablesLeftOut(): string[] {
  const kept = { ...neutralEnvironment(), ...withOtherTunables({}) };
  return Object.keys(process.env).filter((name) => process.env[name] && kept[name] !== process.env[name]);
}

function endingOf(report: string, program: string): Omit<Ending, 'isHung' | 'tail'> {
  const [, subject, reason] = /^(exec|system) (.*)/.exec(report) ?? [];
  if (subject) throw new InputError(`Cannot run ${program}: ${reason.toLowerCase()}.`);
  if (report === '')
    throw new InputError(`Cannot measure ${program}: the process that watches it was killed.`);
  const [seconds, cpuSeconds, peakKib, status, number, leftovers] = report.split(' ').map(Number);
  const [signal] = Object.entries(constants.signals).find(([, each]) => each === number) ?? [
    number === 0 ? undefined : `signal ${number}`,
  ];
  return { seconds, cpuSeconds, peakBytes: 1024 * peakKib, status, signal, leftovers };
}

export async function launch(words: readonly string[], options: LaunchOptions = {}): Promise<Launch> {
  const { variables = {}, input, onOutput, onErrors, isServer, limitSeconds = Infinity, signal } = options;
  const launcher = await buildLauncher();
  signal?.throwIfAborted();
  const isFed = typeof input === 'function';
  const flags = [
    ...(onOutput || options.quotesOutput ? [] : ['--discard']),
    ...(isFed || input?.isPiped ? ['--pipe-input'] : []),
    ...(isServer ? ['--daemon'] : []),
    ...Object.entries(withOtherTunables(variables)).map(([name, value]) => `${name}=${value}`),
  ];
  const file = input && !isFed ? openSync(input.path, 'r') : undefined;
  const child = spawn(launcher, [...flags, '--', ...words], {
    env: neutralEnvironment(),
    stdio: [isFed ? 'pipe' : (file ?? 'ignore'), 'pipe', 'pipe', 'pipe'],
    detached: true,
  });
  if (file !== undefined) closeSync(file);
  await once(child, 'spawn');
  killOnExit(child);
  // The program need not read all of its input.
  if (isFed) input((child.stdin as Writable).on('error', () => {}));

  let [tail, report, isHung] = ['', '', false];
  const keep = (bytes: Buffer): void => {
    tail = (tail + bytes.subarray(-TAIL_BYTES)).slice(-TAIL_BYTES);
  };
  const [, stdout, stderr, reports] = child.stdio as Readable[];
  stdout.on('data', onOutput ?? keep);
  stderr.on('data', keep).on('data', (bytes: Buffer) => onErrors?.(bytes));
  reports.on('data', (bytes: Buffer) => {
    report += bytes;
  });
  const kill = (): void => void child.kill();
  const giveUp = (): void => {
    isHung = child.kill();
  };
  signal?.addEventListener('abort', kill);
  if (signal?.aborted) kill();
  const ending = watched(once(child, 'close'), { seconds: limitSeconds, giveUp }).then((): Ending => {
    signal?.removeEventListener('abort', kill);
    signal?.throwIfAborted();
    const lines = tail.split(/[\r\n]+/).filter((line) => line.trim());
    return { ...endingOf(report, words[0]), isHung, tail: lines.slice(-TAIL_LINES).join('\n') };
  });
  return { pid: child.pid as number, ending, kill };
}

export function inShell(line: string): string[] {
  return ['/bin/sh', '-c', line];
}

/** Such as "exited with status 1". */
export function describeEnding({ isHung, signal, status, seconds }: Ending): string {
  if (isHung) return `hung: it did not end in ${seconds.toFixed(1)} s`;
  return signal ? `crashed with ${signal}` : `exited with status ${status}`;
}
