import { execFile } from 'node:child_process';
import { during, failureOf, Halt, InvalidRun } from '../../verdict/failure.js';
import { settlingSeconds, timedOps } from '../../workloads/workload.js';
import type { SlowestOp } from '../longest-call.js';
import { inTimedPass } from '../progress.js';
import { type Job, SECOND_LOOK_EDGE_BYTES, type Timer } from '../runner.js';
import { buildReplayer } from './build.js';
import { locate, type Position, Replayer, Request, type Target } from './replayer.js';

/** When this many samples in a row have page faults in every pass, memory is going back to the system. */
const FAULTING_SAMPLES = 3;

/** Times one job in a process that runs nothing else. */
export class ProcessTimer implements Timer {
  readonly #target: Target;
  readonly #job: Job;
  readonly #remarks: Set<string>;
  #replayer: Replayer;
  #isGreeted: boolean = false;
  /** The library does not reuse what is freed, so each sample is the only pass of a new process. */
  #isSpent: boolean = false;
  #faultingSamples: number = 0;

  constructor(target: Target, job: Job, remarks: Set<string>) {
    this.#target = target;
    this.#job = job;
    this.#remarks = remarks;
    this.#replayer = this.#start();
  }

  get threadId(): number | undefined {
    return this.#replayer.threadId;
  }

  async sample(milliseconds: number): Promise<number> {
    if (this.#isSpent) {
      await this.#replayer.close();
      this.#replayer = this.#start();
    }
    const [rate, faulted, ranOut] = await this.#timed(
      Request.Sample,
      this.#isSpent ? 0 : Math.ceil(1000 * milliseconds),
    );
    this.#faultingSamples = faulted && !this.#isSpent ? this.#faultingSamples + 1 : 0;
    if (!ranOut || this.#isSpent || this.#target.module) return rate;
    this.#isSpent = true;
    this.#remarks.add('does not reuse what is freed, so each timed pass had a new process, which slows it.');
    return this.sample(milliseconds);
  }

  async timeCalls(): Promise<SlowestOp | undefined> {
    const { workload, writes = false } = this.#job;
    if (this.#isSpent) return undefined;
    const [seconds, op, ranOut] = await this.#timed(Request.TimeCalls);
    return ranOut ? undefined : { seconds, index: timedOps(workload, writes).origins[op] };
  }

  async finish(): Promise<void> {
    if (this.#faultingSamples >= FAULTING_SAMPLES)
      this.#remarks.add('takes pages from the system in every pass, so its time includes system calls.');
    if (this.#isSpent) return;
    try {
      await this.#replayer.request([Request.Validate, SECOND_LOOK_EDGE_BYTES], this.#seconds);
    } catch (error) {
      const failure = locate(error, this.#job.workload, this.#position);
      // A library that never reuses memory may last just until now.
      if (failure.kind === 'null' && !this.#target.module) return;
      throw new InvalidRun(during('after the timed passes', failure));
    }
  }

  close(): Promise<void> {
    return this.#replayer.close();
  }

  get #seconds(): number {
    return this.#job.timeoutSeconds + settlingSeconds(this.#job.workload);
  }

  /** The replayer counts only the ops that are timed. */
  get #position(): Position {
    const { position } = this.#replayer;
    const { workload, writes = false } = this.#job;
    const { origins } = timedOps(workload, writes);
    return { ...position, op: position.op < 0 ? -1 : (origins[position.op] ?? workload.kinds.length) };
  }

  #start(): Replayer {
    const { workload, writes = false } = this.#job;
    this.#isGreeted = false;
    return new Replayer(this.#target, { workload, writes });
  }

  async #timed(request: Request, microseconds?: number): Promise<number[]> {
    try {
      if (!this.#isGreeted) await this.#replayer.greeting();
      this.#isGreeted = true;
      return await this.#replayer.request([request, microseconds], this.#seconds);
    } catch (error) {
      const position = this.#position;
      if (error instanceof Halt) throw new InvalidRun(inTimedPass(this.#job.workload, position, error));
      throw new InvalidRun(during(`in timed pass ${position.pass}`, failureOf(error, 'the allocator')));
    }
  }
}

/**
 * Moves the timers' threads to one core, where the system allows it. Cores differ in speed, by design or
 * through their neighbours' load, and a thread tends to stay where it is, so alternating is not enough.
 */
export async function pinTogether(timers: readonly Timer[]): Promise<void> {
  const threads = timers.flatMap(({ threadId }) => (threadId === undefined ? [] : [String(threadId)]));
  const replayer = threads.length > 0 ? await buildReplayer() : undefined;
  if (replayer?.state !== 'ready') return;
  await new Promise((resolve) => execFile(replayer.path, ['pin', ...threads], resolve));
}
