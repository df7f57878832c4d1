import { InvalidRun } from '../../verdict/failure.js';
import type { Command, Output } from '../../workloads/workload.js';
import type { Job, Runner, Timer, Validation } from '../runner.js';
import {
  areFarApart,
  callsIn,
  coverageOf,
  mixedAllocators,
  notRepeatable,
  otherOutputIn,
  otherWorkIn,
} from './check.js';
import type { Variables } from './launch.js';
import { commonTo, varies } from './output.js';
import { type CommandRun, inspectRun, metricOf, type RunOptions, runCommand } from './run.js';

/** A run may take this many times as long as on the usual allocator, beside the timeout. */
const TOLERATED_SLOWNESS = 10;
/** Counting calls can slow a program whose threads do little else by this much more. */
const COUNTING_SLOWNESS = 5;
/** Runs may agree on a line by chance, as on a time in whole seconds. So this many more must, before a difference counts. */
const OUTPUT_CONTROLS = 3;
const LEAST_TIME_CHANGE_SECONDS = 0.05;

/** A library for a command to run on. */
export interface Preload {
  /** Empty for the allocator that the program has today, as it is. */
  readonly env: Variables;
  /** Whether a malloc in this file is the library's. */
  isOrigin(path: string): boolean;
}

/**
 * Runs a real program under a library. When a run differs from the first, the program runs once more on its usual
 * allocator. If that differs too, the command is to blame, and otherwise the library.
 */
export class CommandRunner implements Runner<Command> {
  readonly op: number = -1;
  readonly remarks: Set<string> = new Set();
  readonly #preloadFor: (job: Job<Command>) => Promise<Preload>;
  #stop: AbortController = new AbortController();

  constructor(preloadFor: (job: Job<Command>) => Promise<Preload>) {
    this.#preloadFor = preloadFor;
  }

  async validate(job: Job<Command>): Promise<Validation> {
    const { signal } = this.#stop;
    const preload = await this.#preloadFor(job);
    const run = await inspectRun(job.workload, optionsFor(job, preload.env, signal, COUNTING_SLOWNESS));
    if (!isUsual(preload.env)) this.#checkAllocator(run, job.workload, preload);
    await checkWork(run, job, preload.env, signal);
    if (!isUsual(preload.env)) await this.#checkOutput(run, job, signal);
    // Counting adds to the memory, and a search for less of it has no other run to go by.
    const plain = job.quick ? await timedRun(job, preload.env, signal) : run;
    const mallocCalls = job.workload.mallocFile === '' ? undefined : callsIn(run);
    return { heapBytes: plain.subject.peakBytes, checked: false, mallocCalls };
  }

  async openTimer(job: Job<Command>): Promise<Timer> {
    const { signal } = this.#stop;
    const { env } = await this.#preloadFor(job);
    const usage = { heapBytes: 0, cpuMs: 0 };
    const times: { seconds: number; cpuSeconds: number }[] = [];
    const sample = async (): Promise<number> => {
      const run = await timedRun(job, env, signal);
      const { ending, subject } = run;
      const clientSeconds = job.workload.server === undefined ? 0 : ending.cpuSeconds;
      Object.assign(usage, {
        heapBytes: subject.peakBytes,
        cpuMs: 1000 * (subject.cpuSeconds + clientSeconds),
      });
      times.push({ seconds: ending.seconds, cpuSeconds: subject.cpuSeconds });
      return metricOf(run) ?? 1 / ending.seconds;
    };
    // Timed runs are not inspected, so a command that stops doing its work shows only in its time.
    const finish = async (): Promise<void> => {
      if (times.some(({ seconds }) => areFarApart(seconds, job.workload.seconds, LEAST_TIME_CHANGE_SECONDS)))
        await controlRun(job, signal);
    };
    return { sample, usage, times, finish, close: async (): Promise<void> => {} };
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#stop = new AbortController();
  }

  #checkAllocator(run: CommandRun, { withOwnNew, mallocFile }: Command, { isOrigin }: Preload): void {
    const mixed = mixedAllocators(run, isOrigin);
    if (mixed) throw new InvalidRun(mixed);
    // A program that crashes as it loads is not out of the library's reach.
    if (run.failure) return;
    const { gap, isMissed } = coverageOf(run, isOrigin, isOrigin(mallocFile) ? [] : withOwnNew);
    if (isMissed)
      throw new InvalidRun({ kind: 'not-loaded', message: `the program did not use the library: ${gap}` });
    if (gap) this.remarks.add(`was not used by all of the program: ${gap}.`);
  }

  async #checkOutput(run: CommandRun, job: Job<Command>, signal: AbortSignal): Promise<void> {
    let { output } = job.workload;
    for (let count = 0; count < OUTPUT_CONTROLS && otherOutputIn(run, { output }); count++)
      output = commonTo(output, (await controlRun(job, signal)).output);
    const difference = otherOutputIn(run, { output });
    if (!difference) return;
    // A program that prints measurements may well print others on another allocator.
    if (varies(output as Output)) this.remarks.add(`may change the program's result: ${difference}.`);
    else throw new InvalidRun({ kind: 'result', message: `the program gives another result: ${difference}` });
  }
}

function optionsFor(
  { workload: { input, seconds, startSeconds }, timeoutSeconds }: Job<Command>,
  variables: Variables,
  signal: AbortSignal,
  slowness: number = 1,
): RunOptions {
  const limitFor = (usual: number): number => timeoutSeconds + slowness * TOLERATED_SLOWNESS * usual;
  return {
    variables,
    input,
    signal,
    limitSeconds: limitFor(seconds),
    startLimitSeconds: limitFor(startSeconds),
  };
}

/** An inspected run on the usual allocator. It throws if the command no longer does its work even there. */
async function controlRun(job: Job<Command>, signal: AbortSignal): Promise<CommandRun> {
  const run = await inspectRun(job.workload, optionsFor(job, {}, signal, COUNTING_SLOWNESS));
  const failure = otherWorkIn(run, job.workload);
  if (failure) throw notRepeatable(failure, job.workload);
  return run;
}

function isUsual(variables: Variables): boolean {
  return Object.keys(variables).length === 0;
}

async function checkWork(
  run: CommandRun,
  job: Job<Command>,
  variables: Variables,
  signal: AbortSignal,
): Promise<void> {
  const failure = otherWorkIn(run, job.workload);
  if (!failure) return;
  if (isUsual(variables)) throw notRepeatable(failure, job.workload);
  await controlRun(job, signal);
  throw new InvalidRun(failure);
}

async function timedRun(job: Job<Command>, variables: Variables, signal: AbortSignal): Promise<CommandRun> {
  const run = await runCommand(job.workload, optionsFor(job, variables, signal));
  await checkWork(run, job, variables, signal);
  return run;
}
