import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import { InputError } from '@heapsmith/heap-core';
import { compileCached, shellWord } from '@heapsmith/system';
import { watched } from '../../rounds/watchdog.js';
import { failureIn, InvalidRun } from '../../verdict/failure.js';
import type { Command } from '../../workloads/workload.js';
import { Printout } from '../printout.js';
import { neutralEnvironment } from './build.js';

export interface Launch {
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** The peak resident memory of its largest process. */
  readonly peakBytes: number;
  readonly status: number;
  readonly printout: Printout;
}

interface LaunchOptions {
  readonly env?: Readonly<Record<string, string>>;
  readonly seconds?: number;
  readonly signal?: AbortSignal;
}

const HELPER_FLAGS = { launcher: ['-O2'], witness: ['-O2', '-shared', '-fPIC', '-ldl'] } as const;

export async function buildHelper(name: keyof typeof HELPER_FLAGS): Promise<string> {
  if (process.platform !== 'linux') throw new InputError('A command can be the workload only on Linux.');
  const source = new URL(`../../../native/command/${name}.c`, import.meta.url);
  const built = await compileCached(source, HELPER_FLAGS[name]);
  if (built.state !== 'ready') throw new InputError(`Cannot run a command as the workload: ${built.reason}.`);
  return built.path;
}

/** Every run reads a redirected file from its start. Any other input could be read only once. */
function openInput(): number | undefined {
  try {
    return fstatSync(0).isFile() ? openSync('/proc/self/fd/0', 'r') : undefined;
  } catch {
    return undefined;
  }
}

/** Runs a command once, with its output discarded. A crash or a hang is an InvalidRun. */
export async function launch(words: readonly string[], options: LaunchOptions = {}): Promise<Launch> {
  const { env = {}, seconds: limit = Number.POSITIVE_INFINITY, signal } = options;
  const settings = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const launcher = await buildHelper('launcher');
  const input = openInput();
  const child = spawn(launcher, [...settings, '--', ...words], {
    env: neutralEnvironment(),
    stdio: [input ?? 'ignore', 'ignore', 'pipe', 'pipe'],
    detached: true,
    signal,
  });
  if (input !== undefined) closeSync(input);
  const printout = new Printout();
  let report = '';
  child.stderr?.on('data', (text: Buffer) => printout.add(String(text), false));
  child.stdio[3]?.on('data', (text: Buffer) => {
    report += text;
  });
  // A daemon that the program leaves behind may hold its stderr open for ever.
  child.on('exit', () => setTimeout(() => child.stderr?.destroy(), 100).unref());
  await watched(once(child, 'close'), { seconds: limit, giveUp: () => child.kill() });

  if (report.startsWith('error')) {
    throw new InputError(
      `Cannot run ${words[0]}: ${report.split('\n')[0].slice('error '.length).toLowerCase()}.`,
    );
  }
  if (report === '' && child.killed)
    throw new InvalidRun({
      kind: 'hung',
      message: `the program hung: it did not end in ${limit.toFixed(1)} s`,
    });
  const [seconds, cpuSeconds, peakKib, status, signalNumber = constants.signals.SIGKILL] = report
    .split(' ')
    .map(Number);
  const [name] = Object.entries(constants.signals).find(([, number]) => number === signalNumber) ?? [];
  if (signalNumber !== 0)
    throw new InvalidRun(
      printout.quotedIn({ kind: 'crashed', message: `the program crashed with ${name ?? signalNumber}` }),
    );
  return { seconds, cpuSeconds, peakBytes: 1024 * peakKib, status, printout };
}

/**
 * A program and its arguments as a workload. It runs once here, on the system's allocator, to learn its exit
 * status and how long it takes.
 */
export async function commandWorkload(words: readonly string[]): Promise<Command> {
  if (!words[0]) throw new InputError('The command is empty.');
  try {
    const { seconds, peakBytes, status } = await launch(words);
    return {
      name: words.map(shellWord).join(' '),
      scoring: 'both',
      words: [...words],
      status,
      seconds,
      peakBytes,
    };
  } catch (error) {
    throw new InputError(`On the system's own allocator, ${failureIn(error).message}.`);
  }
}
