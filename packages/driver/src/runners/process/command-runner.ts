import { randomUUID } from 'node:crypto';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheFolder, preloadName } from '@heapsmith/system';
import { InvalidRun } from '../../verdict/failure.js';
import type { Command } from '../../workloads/workload.js';
import type { Job, Runner, Timer, Validation } from '../runner.js';
import { buildHelper, type Launch, launch } from './launch.js';

/** A run may take this many times as long as on the system's allocator, beside the timeout. */
const TOLERATED_SLOWNESS = 10;

/** A library for a command to run on. */
export interface Preload {
  readonly env: Readonly<Record<string, string>>;
  /** Whether a malloc in this file is the library's. */
  isOrigin(path: string): boolean;
}

/** Runs a real program under a library. */
export class CommandRunner implements Runner<Command> {
  readonly op: number = -1;
  readonly remarks: Set<string> = new Set();
  readonly #preloadFor: (job: Job<Command>) => Promise<Preload>;
  #stop: AbortController = new AbortController();

  constructor(preloadFor: (job: Job<Command>) => Promise<Preload>) {
    this.#preloadFor = preloadFor;
  }

  /** One run, in which each process tells where its malloc comes from. */
  async validate(job: Job<Command>): Promise<Validation> {
    const { env, isOrigin } = await this.#preloadFor(job);
    const LD_PRELOAD = [preloadName(await buildHelper('witness')), env.LD_PRELOAD ?? ''].join(' ');
    const log = join(cacheFolder(), randomUUID());
    await writeFile(log, '');
    try {
      const { peakBytes } = await this.#run(job, { ...env, LD_PRELOAD, HEAPSMITH_WITNESS: log });
      const processes = (await readFile(log, 'utf8'))
        .split('\n')
        .filter(Boolean)
        .map((line) => line.split('\t'));
      const strays = processes.filter(([, origin]) => !isOrigin(origin));
      const why =
        strays.length > 0
          ? `${strays[0][0]} takes malloc from ${strays[0][1]}`
          : 'it is linked statically, is setuid, or is for another kind of processor';
      if (strays.length === processes.length)
        throw new InvalidRun({ kind: 'not-loaded', message: `the program did not use the library: ${why}` });
      if (strays.length > 0) this.remarks.add(`was not used by all of the program: ${why}.`);
      return { heapBytes: peakBytes, checked: false };
    } finally {
      await rm(log, { force: true });
    }
  }

  async openTimer(job: Job<Command>): Promise<Timer> {
    const { env } = await this.#preloadFor(job);
    const usage = { heapBytes: 0, cpuMs: 0 };
    const sample = async (): Promise<number> => {
      const { seconds, cpuSeconds, peakBytes } = await this.#run(job, env);
      Object.assign(usage, { heapBytes: peakBytes, cpuMs: 1000 * cpuSeconds });
      return 1 / seconds;
    };
    return { sample, usage, close: async (): Promise<void> => {} };
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#stop = new AbortController();
  }

  async #run({ workload, timeoutSeconds }: Job<Command>, env: Preload['env']): Promise<Launch> {
    const seconds = timeoutSeconds + TOLERATED_SLOWNESS * workload.seconds;
    const run = await launch(workload.words, { env, seconds, signal: this.#stop.signal });
    if (run.status === workload.status) return run;
    const ending = `exited with status ${run.status}, and with ${workload.status} on the system's allocator`;
    throw new InvalidRun(run.printout.quotedIn({ kind: 'exited', message: `the program ${ending}` }));
  }
}
